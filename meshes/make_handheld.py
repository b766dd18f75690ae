"""Write urdf/sprayer.urdf and urdf/delta.urdf from the default settings."""

from pathlib import Path

from holocell.handheld.descriptions import delta_urdf, sprayer_urdf
from holocell.settings.drawing import DeltaSettings
from holocell.settings.spraying import SpraySettings

if __name__ == "__main__":
    folder = Path(__file__).resolve().parents[1] / "urdf"
    (folder / "sprayer.urdf").write_text(sprayer_urdf(SpraySettings()))
    (folder / "delta.urdf").write_text(delta_urdf(DeltaSettings()))
