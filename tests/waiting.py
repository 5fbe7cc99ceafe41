import time


def wait_for(condition, timeout_s=90):
    """Return the condition's first true value. The timeout is generous: it only ends a failure."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value
