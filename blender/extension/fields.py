"""The panel's words for cures."""


def fields(kind: str, number: int | None, plain: str) -> str | None:
    """Names the field of a cure, for `Session.explain`."""
    if kind == "candidate":
        return f"{plain} (Candidate)" if number is None else f"set Candidate to {number + 1} to compare"
    return {
        "partial": "if it shows only a part, turn on its Partial",
        "mirror": "turn on its Mirror",
        "unmirror": "turn off its Mirror",
        "turn": "if it faces the wrong way, rotate the object",
        "pins": f"{plain} (Add Pin)",
        "download": "to fetch it, turn on Allow Online Access in the preferences, under System",
        "network": f"{plain} (Network)",
        "layered": None,
        "pose": None,
    }.get(kind, plain)
