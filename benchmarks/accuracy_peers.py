"""The recognisers that `benchmarks.accuracy` compares with. LeNet-5 needs PyTorch."""

import sys
from functools import lru_cache

import numpy as np
from scipy.ndimage import affine_transform

from .corpus import framed, remembered

SIDE = 28
Split = tuple[np.ndarray, np.ndarray]
Result = tuple[np.ndarray, int]
"""The answers to the test split, and the bytes of the model."""


def upright(pixels: np.ndarray) -> np.ndarray:
    """A grey frame centred, unslanted and scaled by its moments, as the `accurate` preset's is."""
    ys, xs = np.nonzero(pixels >= max(pixels.max() // 2, 1))
    if not len(ys):
        return np.zeros((SIDE, SIDE), np.float32)
    centre = np.array([ys.mean(), xs.mean()])
    ys, xs = ys - centre[0], xs - centre[1]
    slant = np.clip(ys @ xs / (ys @ ys + 1), -1, 1)
    spreads = np.array([ys.std(), (xs - slant * ys).std()])
    down, across = np.maximum(spreads, max(0.45 * spreads.max(), 0.5)) * 4.8 / SIDE
    matrix = np.array([[down, 0], [slant * down, across]])
    offset = centre - matrix.sum(axis=1) * (SIDE - 1) / 2
    return affine_transform(
        pixels / np.float32(255), matrix, offset, (SIDE, SIDE), order=1, mode="grid-constant"
    )


@lru_cache(maxsize=1)
def splits(name: str) -> tuple[Split, Split]:
    train, test = (framed(name, split) for split in ("train", "test"))
    names = np.unique(train.labels)
    return tuple(
        (np.stack([upright(p) for p in part.images.pixels]), np.searchsorted(names, part.labels))
        for part in (train, test)
    )


def pixel_knn(train: Split, images: np.ndarray) -> Result:
    from sklearn.neighbors import KNeighborsClassifier

    rows = train[0].reshape(-1, SIDE * SIDE)
    peer = KNeighborsClassifier(3, weights="distance", metric="cosine").fit(rows, train[1])
    return peer.predict(images.reshape(-1, SIDE * SIDE)), rows.size  # a byte a pixel


def hog_svm(train: Split, images: np.ndarray) -> Result:
    from skimage.feature import hog
    from sklearn.svm import SVC

    known, asked = (
        np.stack([hog(image, 9, (7, 7), (2, 2)) for image in stack]) for stack in (train[0], images)
    )
    peer = SVC(C=10, cache_size=2000).fit(known, train[1])
    return peer.predict(asked), 4 * (peer.support_vectors_.size + peer.dual_coef_.size)


def lenet(train: Split, images: np.ndarray) -> Result:
    import torch
    from torch import nn

    torch.manual_seed(0)
    known, labels, batch = torch.from_numpy(train[0])[:, None], torch.from_numpy(train[1]), 128
    net = nn.Sequential(
        *(nn.Conv2d(1, 6, 5, padding=2), nn.MaxPool2d(2), nn.ReLU()),
        *(nn.Conv2d(6, 16, 5), nn.MaxPool2d(2), nn.ReLU(), nn.Flatten()),
        *(
            nn.Linear(400, 120),
            nn.ReLU(),
            nn.Linear(120, 84),
            nn.ReLU(),
            nn.Linear(84, int(labels.max()) + 1),
        ),
    ).to(memory_format=torch.channels_last)
    steps = min(50 * len(known), 600_000) // batch
    optimiser = torch.optim.AdamW(net.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=steps)
    for _ in range(steps):
        picked = torch.randint(len(known), (batch,))
        maps = torch.eye(2, 3) + torch.randn(batch, 2, 3) * torch.tensor([0.08, 0.08, 0.05])
        grid = nn.functional.affine_grid(maps, [batch, 1, SIDE, SIDE], align_corners=False)
        warped = nn.functional.grid_sample(known[picked], grid, align_corners=False)
        optimiser.zero_grad()
        nn.functional.cross_entropy(net(warped), labels[picked], label_smoothing=0.05).backward()
        optimiser.step()
        schedule.step()
    with torch.no_grad():
        answers = net(torch.from_numpy(images)[:, None]).argmax(1).numpy()
    return answers, 4 * sum(weights.numel() for weights in net.parameters())


PEERS = {"LeNet-5": lenet, "HOG + SVM": hog_svm, "pixel 3-NN": pixel_knn}


def result(peer: str, name: str, run: bool = True) -> tuple[float, int] | None:
    """A peer's percentage on a collection's test split, and its bytes. Unless `run`, only from the cache."""

    def measure() -> tuple[float, int]:
        print(f"{peer} on {name}", file=sys.stderr)
        train, (images, labels) = splits(name)
        answers, size = PEERS[peer](train, images)
        return 100 * float((answers == labels).mean()), size

    return remembered(measure if run else None, peer, name)
