"""A small evaluator for the MATLAB in model files. It starts no process and writes no file."""

from dsgec.matlab.blocks import Script, structure
from dsgec.matlab.host import Host
from dsgec.matlab.mentions import mentioned_names, plain_assignments
from dsgec.matlab.values import Unknown
from dsgec.matlab.workspace import Workspace

__all__ = ["Host", "Script", "Unknown", "Workspace", "mentioned_names", "plain_assignments", "structure"]
