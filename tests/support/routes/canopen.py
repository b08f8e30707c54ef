from contextlib import asynccontextmanager

from axisplate.drivers import serve
from support.ptys import bridged_ptys
from support.routes import Reach, Route, over_tcp


@asynccontextmanager
async def over_pty(drive):
    """Both sides go through python-can, as two slcan adapters on one bus."""
    with bridged_ptys() as (near, far):
        async with serve(drive, f"canopen://slcan/{far}?node=5") as url:
            yield Reach(f"{url.replace(far, near)}&timeout=0.3")


ROUTES = [Route("canopen", over_pty), Route("canopen+tcp", over_tcp("canopen+tcp://127.0.0.1:0"))]
