"""Read a file with the kernels and without them."""

from unittest import mock

from genoseg.core.errors import InputError
from genoseg.core.messages import listen
from genoseg.io import plain


def kernels(on):
    least = 0 if on else 2**62
    return mock.patch.multiple(plain, _WORTH_LOADING=least, _WORTH_USING=least)


def outcome(read, on):
    """The result as text, so that NaN equals NaN and 0 differs from −0, and all that was said."""
    said = []
    with kernels(on), listen(said.append):
        try:
            return repr(read()), said
        except InputError as error:
            return str(error), said


def either_way(read):
    fast = outcome(read, True)
    assert fast == outcome(read, False)
    return fast[0]


def only_kernels(careful):
    """Fail if this function or method, named in full, is called."""
    return mock.patch(careful, side_effect=AssertionError("the kernels declined plain text"))
