"""An old address, which notebooks that readers hold still import."""

from fishlab import moved

__getattr__ = moved.forwarding(__name__)
