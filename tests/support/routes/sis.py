from contextlib import asynccontextmanager

from axisplate.drivers import serve
from support.ptys import bridged_ptys
from support.routes import Reach, Route, over_tcp


@asynccontextmanager
async def over_pty(drive):
    with bridged_ptys() as (near, far):
        async with serve(drive, f"sis://{far}?address=7&parity=even") as url:
            yield Reach(f"{url.replace(far, near)}&timeout=0.3")


ROUTES = [Route("sis", over_pty), Route("sis+tcp", over_tcp("sis+tcp://127.0.0.1:0"))]
