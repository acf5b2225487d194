"""With this folder on PYTHONPATH, each Python starts processes as on Windows and macOS."""

import multiprocessing

multiprocessing.set_start_method("spawn", force=True)
