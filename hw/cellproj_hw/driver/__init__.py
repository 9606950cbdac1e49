"""The serial protocol, the port, and the host's side of the link."""

from .host import Device, ModelUploaded, open_device

__all__ = ["Device", "ModelUploaded", "open_device"]
