import tandem


def simulate(x, scale, n, kind, shifts, dose, seed):
    print("seed", seed)
    if x > 0.97:
        raise ValueError("too large")
    luck = tandem.Stream(seed, "luck")
    y = x + shifts[kind == "b"] - dose * luck.at(n)
    return {"y": y, "gap": float("nan"), "series": [n, scale], "label": kind}
