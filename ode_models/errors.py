"""The errors and warnings that users of the equation models meet."""


class ModelError(Exception):
    """A model cannot be built or solved as asked. The message gives the cause and the cure."""


class ParameterError(ModelError, ValueError):
    """An unknown key, or a value that the model cannot take."""


class IntegrationError(ModelError, RuntimeError):
    """The numerical solution failed, so there is no result."""


class ImplausibleParameterWarning(UserWarning):
    """The equations can be solved with a value, but no real population has it."""
