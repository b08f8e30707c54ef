from support.routes import Route, over_tcp

ROUTES = [Route("sip", over_tcp("sip://127.0.0.1:0"))]
