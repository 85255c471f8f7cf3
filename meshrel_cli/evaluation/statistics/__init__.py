"""The figures that measures are judged by, from scores alone."""
