"""What the tests of readers share."""

from contextlib import contextmanager

from genoseg.core.errors import InputError
from genoseg.core.messages import listen
from tests.io.damage import damaged
from tests.io.guises import save


def tabs(text):
    """Tab-separated text from text in which bars separate the cells."""
    return text.replace("|", "\t")


def cells(text):
    return [line.split("\t") for line in text.splitlines()]


class Heard(list):
    def text(self, kind=None):
        return "\n".join(message.text for message in self if kind in (None, message.kind))


@contextmanager
def hearing():
    heard = Heard()
    with listen(heard.append):
        yield heard


def check_damage(read, samples, folder, rounds=10):
    """Damaged copies give a result or an `InputError`, and some give each."""
    outcomes = set()
    for number, sample in enumerate(samples):
        for seed in range(rounds):
            try:
                read(save(folder / "damaged", damaged(sample.encode(), 1000 * number + seed)))
                outcomes.add("read")
            except InputError:
                outcomes.add("refused")
    assert outcomes == {"read", "refused"}
