"""The script that the engine starts. It parses on any Python 3, to say when that is too old."""

import os
import sys

if sys.version_info < (3, 10):  # noqa: UP036
    sys.exit("Metropolis needs Python 3.10 or later. Name one in METROPOLIS_PYTHON.")

# The engine's own copy of the package comes first, since the two ends must agree.
sys.path[0] = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))

if len(sys.argv) > 1:
    from metropolis._bridge.sources import print_sources

    print_sources(sys.argv[1])
else:
    from metropolis._bridge.server import serve

    serve()
