from esg.errors import InputError, InputWarning

__all__ = ["InputError", "InputWarning"]
