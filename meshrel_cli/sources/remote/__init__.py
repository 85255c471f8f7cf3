"""The servers of NLM, NCBI and OHSU. This file alone loads no HTTP client."""

import os


def offline_by_environment() -> bool:
    return os.environ.get("MESHREL_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")
