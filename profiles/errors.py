"""The root of every error that Axisplate raises on purpose."""


class AxisplateError(Exception):
    """An error whose text names the field or parameter, the cause and the next step."""


class InputError(AxisplateError, ValueError):
    """A file, argument or typed value cannot be used. No drive was touched."""
