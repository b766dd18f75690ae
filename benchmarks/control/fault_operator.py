"""An operator who never lets go, in a process that can be killed. Its arguments are URL JOINT..."""

import sys

from holocell.client import CellClient

if __name__ == "__main__":
    with CellClient(sys.argv[1], timeout=60) as cell:
        plan = cell.plan_move([float(joint) for joint in sys.argv[2:]])
        cell.execute(plan, lambda: True, confirm_unseen=True)
