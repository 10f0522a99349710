"""Flight software's own packets. See docs/reference/interface.md."""

from interfaces.packets.entries import InterfaceError
from interfaces.packets.interface import Conversation, Interface, Pause, Port, Read

__all__ = ["Conversation", "Interface", "InterfaceError", "Pause", "Port", "Read"]
