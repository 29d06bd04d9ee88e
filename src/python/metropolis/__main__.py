"""The `metropolis` command, for those who installed the wheel."""

import os
import subprocess
import sys

from .client.engine import MetropolisError, engine_command, engine_environment


def main() -> None:
    try:
        command = [*engine_command(), *sys.argv[1:]]
    except MetropolisError as error:
        sys.exit(f"Error: {error}")
    if os.name == "nt":
        sys.exit(subprocess.call(command, env=engine_environment()))
    # The engine takes this process's place, so that signals reach it.
    os.execve(command[0], command, engine_environment())


if __name__ == "__main__":
    main()
