"""Finding a board among the serial ports, by its USB identity. No port is opened."""

from typing import Any

from serial.tools import list_ports

from cellproj.errors import CellprojError

from ..boards import BOARDS, Usb


def _is_second(port: Any) -> bool:
    """Linux and Windows end the location with the interface, macOS the name, and FTDI's driver the serial."""
    if ":" in (port.location or ""):
        return port.location.endswith(".1")
    return (
        (port.serial_number or "").endswith("B") if port.device.startswith("COM") else port.device[-1] in "1B"
    )


def _belongs(port: Any, usb: Usb) -> bool:
    named = not port.product or any(name.lower() in port.product.lower() for name in usb.names)
    return (
        (port.vid, port.pid) == (usb.vendor, usb.product)
        and named
        and (not usb.second_port or _is_second(port))
    )


def find_port() -> str:
    """The serial port of the one board that is plugged in."""
    ports = sorted(list_ports.comports(), key=lambda port: port.device)
    bridges = {board.usb for board in BOARDS.values() if board.usb}
    found = [port.device for port in ports if any(_belongs(port, usb) for usb in bridges)]
    if len(found) > 1:
        raise CellprojError(f"there are boards on {' and '.join(found)}; name one with --device")
    if not found:
        others = ", ".join(port.device for port in ports if port.vid is not None)
        cure = f"name its port with --device (there is {others})" if others else "check its cable"
        raise CellprojError(f"no iCEBreaker or ULX3S was found on USB; {cure}")
    return found[0]
