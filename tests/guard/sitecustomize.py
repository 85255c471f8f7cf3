"""Python runs this at start-up in every process that a test starts."""

from loopback import guards

for guard in guards():
    setattr(*guard)
