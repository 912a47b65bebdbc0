from dtbase.core.models.acceptance import InputChange, UnlistedProject
from dtbase.core.models.activity import Change, Presence, Pulse
from dtbase.core.models.base import ProjectObject, Tracked
from dtbase.core.models.jobs import Heartbeat, Job, Upload
from dtbase.core.models.people import Identity, Membership, Project, Role, Token, User
from dtbase.core.models.pieces import Piece
from dtbase.core.models.review import Decision, Reviewable, Reviewed, Status, Verdict

__all__ = [
    "Change",
    "Decision",
    "Heartbeat",
    "Identity",
    "InputChange",
    "Job",
    "Membership",
    "Piece",
    "Presence",
    "Project",
    "ProjectObject",
    "Pulse",
    "Reviewable",
    "Reviewed",
    "Role",
    "Status",
    "Token",
    "Tracked",
    "UnlistedProject",
    "Upload",
    "User",
    "Verdict",
]
