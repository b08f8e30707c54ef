from contextlib import asynccontextmanager

from support.routes import Route, over_tcp

_secured = over_tcp(
    "opc.tcp://plc:pa55word@127.0.0.1:0?security=best&device=SercosIP,192.168.0.1,0,0&quoting=whole",
    "timeout=1",
)


@asynccontextmanager
async def secured(drive):
    async with _secured(drive) as reach:
        reach.url = reach.url.replace("plc@", "plc:pa55word@")
        yield reach


ROUTES = [Route("opcua", over_tcp("opc.tcp://127.0.0.1:0", "timeout=1")), Route("opcua-secured", secured)]
