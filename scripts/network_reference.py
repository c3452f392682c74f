#!/usr/bin/env python3
"""Record the features that Hugging Face's transformers finds on generated pictures, for the tests of crates/vision.

It needs `pip install torch transformers`, which ./test does not install.
"""

import json
from pathlib import Path
from typing import Any

import torch
from transformers import Dinov2Model

RECORD = Path(__file__).resolve().parent.parent / "tests" / "network" / "features.json"
REVISION = "ed25f3a31f01632728cabb09d1542f84ab7b0056"
PATCH = 14
MEAN = torch.tensor([0.485, 0.456, 0.406])[:, None, None]
DEVIATION = torch.tensor([0.229, 0.224, 0.225])[:, None, None]


def picture(side: int) -> torch.Tensor:
    """As `picture` in the tests makes it, by channel, row and column."""
    y, x = torch.meshgrid(torch.arange(side * PATCH), torch.arange(side * PATCH), indexing="ij")
    return torch.stack([x * y // 64, x ^ y, x + 2 * y]) % 256


def case(model: Dinov2Model, side: int, patches: list[int]) -> dict[str, Any]:
    """The features of the first, middle and last of these patches, where the network sees no others."""
    kept = [0] + [patch + 1 for patch in patches]
    hook = model.embeddings.register_forward_hook(lambda _module, _arguments, tokens: tokens[:, kept])
    with hook, torch.no_grad():
        tokens = model(((picture(side) / 255 - MEAN) / DEVIATION)[None]).last_hidden_state[0, 1:]
    features = torch.nn.functional.normalize(tokens.double(), dim=1).round(decimals=6)
    sampled = sorted({0, len(patches) // 2, len(patches) - 1})
    return {"side": side, "patches": patches, "features": [(row, features[row].tolist()) for row in sampled]}


def main() -> None:
    model = Dinov2Model.from_pretrained("facebook/dinov2-small", revision=REVISION).eval()
    # A whole picture, a lone patch, and patches out of order on a finer grid than the network was trained on.
    cases = [case(model, 17, list(range(17 * 17))), case(model, 3, [5]), case(model, 40, list(range(1599, -1, -13)))]
    RECORD.parent.mkdir(exist_ok=True)
    RECORD.write_text("[\n" + ",\n".join(json.dumps(case, separators=(",", ":")) for case in cases) + "\n]\n")


if __name__ == "__main__":
    main()
