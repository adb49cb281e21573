"""On the PYTHONPATH, lets a released worker start without compiling the hybrid method's kernels.

That takes most of a minute, and solves by the paper's method need none of them.
"""

import sys

if "worker" in sys.orig_argv:
    import plantweave.planning

    plantweave.planning.warm_up = lambda on_compile=None: None
