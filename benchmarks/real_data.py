"""Where the real recordings and robots are. The tests use this too."""

import os
from pathlib import Path

DATA = Path(os.environ.get("HOLOCELL_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")

ARMS = {
    "kr5": "robots/kuka_kr5_support/urdf/kr5_arc.xacro",
    "kr16": "robots/kuka_kr16_support/urdf/kr16_2.xacro",
    "kr120": "robots/kuka_kr120_support/urdf/kr120r2500pro.xacro",
    "iiwa": "robots/kuka_lbr_iiwa_support/urdf/lbr_iiwa_14_r820.xacro",
    "irb2400": "robots/abb_irb2400_support/urdf/irb2400.xacro",
    "irb2400_12": "robots/abb_irb2400_support/urdf/irb2400_12_155.xacro",
    "ur5": "robots/ur_description/urdf/ur5.xacro",
}
"""Every arm in the data, as a path below `DATA`."""
