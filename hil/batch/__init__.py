"""Many runs at once: worker processes, and the suites of `hil test`."""
