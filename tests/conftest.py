import signal


def pytest_configure():
    """A job that a shell starts in the background ignores Ctrl-C, which several tests send."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
