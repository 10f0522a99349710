from hil.exchange.software.outbox import Outbox
from interfaces.accounts import Accounts, Fate
from interfaces.links.carrier import Carrier


class Port(Carrier):
    def __init__(self, unplugged):
        super().__init__("serial:port")
        self.unplugged, self.sent = unplugged, []

    def write(self, data):
        if self.unplugged:
            self.health.not_sent("unplugged")
        else:
            self.sent.append(data)

    read = close = lambda _: None


def opened():
    accounts = Accounts()
    accounts.judging = True
    return Outbox(accounts), accounts, accounts.of("fix", outgoing=True)


def test_only_the_newest_step_is_kept_and_each_port_gets_its_own_in_order():
    (outbox, accounts, fix), first, second = opened(), Port(True), Port(True)
    outbox.send(first, b"old", fix)
    assert outbox.begin_step()
    for port, data in ((first, b"a"), (second, b"b"), (first, b"c")):
        outbox.send(port, data, fix)
    first.unplugged = False
    for _ in range(2):
        outbox.send_kept(first)
    assert (first.sent, outbox.kept_for(second)) == ([b"a", b"c"], 1)
    assert not outbox.begin_step()  # Part of it left, so it may be answered.
    assert (fix.counts[Fate.SENT], fix.counts[Fate.NOT_SENT], accounts.out_of_control) == (2, 2, 2)


def test_what_is_kept_is_bounded_and_the_rest_is_counted():
    (outbox, accounts, fix), port = opened(), Port(True)
    for _ in range(40):
        outbox.send(port, bytes(1 << 16), fix)
    assert (outbox.kept_for(port), accounts.doubted(Fate.NOT_SENT)) == (16, 24)
