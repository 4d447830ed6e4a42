"""SciPy's bounded quasi-Newton descent, for the small problems of the fits."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from scipy.optimize import minimize
from threadpoolctl import ThreadpoolController

from .arrays import Floats

_controller = ThreadpoolController()
_lock, _limit = threading.Lock(), ExitStack()
_users = 0


def descend(
    loss: Callable[[Floats], tuple[float, Floats]],
    start: Floats,
    lower: Floats,
    upper: Floats,
    tolerance: float,
) -> Floats:
    """The nearest minimum of a loss that returns its value and its gradient."""
    with one_blas_thread():
        return minimize(
            loss,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=list(zip(lower, upper, strict=True)),
            options={"ftol": tolerance, "gtol": tolerance**0.5 / 3, "maxiter": 500},
        ).x


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS hands even a 7 by 7 solve to its threads, which on a busy machine is a hundred times slower."""
    global _users
    with _lock:
        if not _users:
            _limit.enter_context(_controller.limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()
