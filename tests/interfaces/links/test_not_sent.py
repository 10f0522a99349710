"""Every carrier counts what it cannot send, with the cause."""

import os
import socket
from contextlib import closing

import can
import pytest

from interfaces import LinkError, open_link
from interfaces.links.can_bus import CanCarrier, bus_settings
from interfaces.links.serial_carrier import SerialCarrier
from interfaces.links.tcp import TcpCarrier
from interfaces.links.terminal import TerminalCarrier
from interfaces.links.udp import UdpCarrier
from interfaces.links.urls import parse_url
from tests.interfaces.links.test_sockets import datagram_socket, free_port
from tests.support import PtyPair, free_tcp_url, sample, wait_until


def refusal(carrier, data=b"data"):
    """Why one write failed, or nothing if it left."""
    before = carrier.health.send_errors
    carrier.write(data)
    assert carrier.health.send_errors - before in (0, 1)
    return carrier.health.last_send_error if carrier.health.send_errors > before else ""


def first_refusal(carrier, data):
    return next(filter(None, (refusal(carrier, data) for _ in range(2000))))


def test_udp():
    url = f"udp://:{free_port(socket.SOCK_DGRAM)}"
    with closing(UdpCarrier(parse_url(url), bench=True)) as carrier:
        assert "nobody has spoken yet" in refusal(carrier)
    with datagram_socket() as peer:
        address = parse_url(f"{url}?peer=:{peer.getsockname()[1]}")
        with closing(UdpCarrier(address, bench=True)) as carrier:
            assert "too long" in refusal(carrier, bytes(70_000))
            assert (refusal(carrier), peer.recv(9)) == ("", b"data")


@pytest.mark.parametrize("peer_stays", [True, False])
def test_tcp(peer_stays):
    port = free_port()
    with closing(TcpCarrier(parse_url(f"tcp-listen://:{port}"), bench=True)) as carrier:
        assert refusal(carrier) == "nobody is connected"
        with socket.create_connection(("127.0.0.1", port)) as peer:
            wait_until(lambda: carrier.read() or carrier.ready)
            assert refusal(carrier) == ""
            if peer_stays:
                assert first_refusal(carrier, bytes(1 << 20)) == "the software stopped reading"
            else:
                peer.close()
                wait_until(lambda: "the connection is broken" in refusal(carrier))


def test_terminal():
    with closing(TerminalCarrier()) as carrier:
        path = carrier.url.removeprefix("serial:")
        assert refusal(carrier) == f"nothing has {path} open"
        with os.fdopen(os.open(path, os.O_RDWR | os.O_NOCTTY), "rb"):
            wait_until(lambda: carrier.read() or carrier.ready)
            assert refusal(carrier) == ""
            assert first_refusal(carrier, bytes(4096)) == "the software has stopped reading"


@pytest.mark.parametrize(("repeats", "told"), [(False, ["link_full"]), (True, [])])
def test_a_serial_line_that_nobody_drains(repeats, told):
    events = []
    with closing(TerminalCarrier()) as far_end:
        address = parse_url(f"{far_end.url}?baud=921600")
        with closing(SerialCarrier(address, repeats=repeats)) as carrier:
            carrier.on_event = lambda kind, _: events.append(kind)
            assert "cannot carry all that is sent" in first_refusal(carrier, bytes(4096))
            assert "cannot carry all that is sent" in refusal(carrier, bytes(1 << 17))
    assert events == told


def test_a_serial_port_that_is_unplugged(pty_pair):
    pty_pair.plug()
    with PtyPair() as spare, closing(SerialCarrier(parse_url("serial:near"))) as carrier:
        assert (refusal(carrier), carrier.departed()) == ("", False)
        pty_pair.unplug()
        assert [refusal(carrier), refusal(carrier)] == ["the serial port is lost"] * 2
        assert (carrier.read(), carrier.departed(), carrier.attended()) == (None, True, False)
        spare.plug()
        wait_until(lambda: carrier.read() or not carrier.departed())
        assert (refusal(carrier), carrier.unplugged) == ("", False)


def test_the_number_of_a_pseudo_terminal_is_never_opened_again(pty_pair):
    with closing(SerialCarrier(parse_url(pty_pair.urls[0]))) as carrier:
        pty_pair.close()
        with pytest.raises(LinkError, match="its other end was closed"):
            carrier.read()
        with pytest.raises(LinkError, match="is closed"):
            carrier.read()
        assert refusal(carrier) == "the serial port is lost"


def test_zeromq():
    with open_link(free_tcp_url(), bench=True) as link:
        link.send(sample())
        assert link.health.send_errors == 1
        assert "no peer is connected" in link.health.last_send_error


def test_can():
    url = "can:virtual:full"
    with (
        can.Bus("full", "virtual", rx_queue_size=1, ignore_config=True),
        closing(CanCarrier(url, bus_settings(url, False))) as carrier,
    ):
        assert refusal(carrier) == ""
        assert refusal(carrier).startswith("the adapter would not send: ")
        assert carrier.diagnosis() == carrier.health.last_send_error
