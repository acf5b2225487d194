import os
import signal

from hypothesis import HealthCheck, Phase, settings

_shared = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile(
    "quick", max_examples=40, derandomize=True, phases=[Phase.generate], **_shared
)
settings.register_profile("long", max_examples=1000, derandomize=False, print_blob=True, **_shared)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

# A shell starts background jobs with Ctrl-C ignored, and many tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)
