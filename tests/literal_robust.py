"""The robust calibration as docs/robust.md states it, one asset at a time, with whole matrices."""

import numpy as np
from scipy import stats


def hat(design):
    return design @ np.linalg.pinv(design)


def filter_matrix(periods, rho):
    """The quasi-difference, on these periods."""
    follows = np.append(False, np.diff(periods) == 1)
    return np.diag(np.where(follows, 1, np.sqrt(1 - rho**2))) - rho * np.diag(follows[1:], -1)


def common_autocorrelation(returns, factors, own):
    total = 0
    for y, periods in zip(returns.T, own, strict=True):
        fitted = hat(np.column_stack([factors[periods], np.ones(len(periods))]))
        errors, follows = y[periods] - fitted @ y[periods], np.diff(periods) == 1
        estimate = (errors[1:] * errors[:-1])[follows].sum() / (errors @ errors)
        bias = np.diag(fitted, 1)[follows].sum() / (len(periods) - factors.shape[1] - 1)
        total += (len(periods) + 4) * (estimate + bias)
    return np.clip(total / sum(map(len, own)), -0.9, 0.9)


def weighted(returns, factors, own):
    """The volatility; and by asset x, w, a, and the projection on its weighted factors."""
    rho, (n_periods, n_assets) = common_autocorrelation(returns, factors, own), returns.shape
    filtered, squares, dof = [], np.zeros(n_periods), np.zeros(n_periods)
    for y, periods in zip(returns.T, own, strict=True):
        matrix = filter_matrix(periods, rho)
        f = matrix @ factors[periods]
        u, h = ((matrix - hat(f) @ matrix) @ z for z in (y[periods], np.ones(len(periods))))
        u /= np.sqrt(np.mean(u**2))
        squares[periods] += u**2
        dof[periods] += 1 - np.diag(hat(f))
        filtered.append((f, u, h))
    d = squares / dof
    root = np.sqrt((d / d.mean() + 0.1) / 1.1)
    (x, w, a), hats = np.zeros((3, n_periods, n_assets)), np.zeros((n_assets, n_periods, n_periods))
    for i, ((f, u, h), periods) in enumerate(zip(filtered, own, strict=True)):
        s = root[periods]
        hats[i][np.ix_(periods, periods)] = projection = hat(f / s[:, None])
        x[periods, i], w[periods, i] = u / s - projection @ (u / s), h * s
        a[periods, i] = h / s - projection @ (h / s)
    return root, *(z / np.linalg.norm(z, axis=0) for z in (x, w, a)), hats


def shrunk(eigenvalues, n_assets, dof):
    n = len(eigenvalues) if len(eigenvalues) < dof else n_assets
    c, y, found = n / dof, 1 / eigenvalues, []
    b = min(c**2, c**-2) ** 0.35 / n**0.35
    for y_i in y:
        denominator = (y - y_i) ** 2 + b**2 * y**2
        theta, density = np.mean(y * (y - y_i) / denominator), np.mean(b * y**2 / denominator)
        a = theta**2 + density**2
        found.append(1 / y_i / ((1 - c) ** 2 + 2 * c * (1 - c) * theta + c**2 * a if c <= 1 else a))
    return np.array(found)


def hedged(x, hats, n_factors, n_latent):
    eigenvalues, vectors = np.linalg.eigh(x.T @ x)  # N by N, whatever the shape
    kept = eigenvalues > 1e-10 * eigenvalues.max()
    multipliers = shrunk(eigenvalues[kept], x.shape[1], len(x) - n_factors) ** -0.5
    if n_latent:
        multipliers = np.append(np.ones(kept.sum() - n_latent), np.zeros(n_latent))
    z = x @ vectors[:, kept] @ np.diag(multipliers) @ vectors[:, kept].T * (x != 0)
    return z - np.einsum("ist,ti->si", hats, z)


def whitened(x, a, hats, own):
    def autocorrelation(z):
        return np.sum(z[1:] * z[:-1], axis=0) / np.sum(z**2, axis=0)

    noise = 1 / np.array([np.sum(np.diff(periods) == 1) for periods in own])
    without = autocorrelation(x - a * np.sum(a * x, axis=0))
    estimates = np.minimum(autocorrelation(x), without + 3 * np.sqrt(noise))
    signal, result = max(estimates.var() - noise.mean(), 0), np.zeros_like(x)
    for i, periods in enumerate(own):
        outlying = abs(without[i] - without.mean()) > 3 * np.sqrt(noise[i])
        kept = 1 if outlying else np.sqrt(signal / (signal + noise[i]))
        rho = np.clip(kept * (estimates[i] - estimates.mean()), -0.9, 0.9)
        result[periods, i] = filter_matrix(periods, rho) @ x[periods, i]
        result[:, i] -= hats[i] @ result[:, i]
    return result


def persistence(x, a, hats, own, n_factors):
    lags = max(round(1.1 * np.sqrt(np.mean([len(periods) for periods in own]))), 2)
    distance, terms = np.subtract.outer(range(len(x)), range(len(x))), 0
    for i, periods in enumerate(own):
        e = x[:, i] - a[:, i] * (a[:, i] @ x[:, i])
        bias = (hats[i] + np.outer(a[:, i], a[:, i])) / (len(periods) - n_factors - 1)
        products = (np.outer(e, e) / (e @ e) + bias) * (distance >= 2) * (distance <= lags)
        terms += 2 * products.sum(axis=1) / len(own)
    return terms.sum(), np.linalg.norm(terms)


def default_blocks(own, n_periods, scale):
    shares = []
    for period in range(n_periods):
        n = np.array([len(periods) for periods in own if period in periods])
        history = np.average(n, weights=1 / n**2)
        shares.append(1 / min(max(scale * np.sqrt(history), history / 32), history / 9))
    middles = np.cumsum(shares) - np.array(shares) / 2
    return np.floor(middles * round(sum(shares)) / sum(shares) + 1e-9).astype(int)


def signed_squares(returns, factors, signs_for, length=None, n_views=2, n_latent=0):
    """(views, 1 + draws, N): the sample's row and each draw's, with the sign of the statistic."""
    own = [np.flatnonzero(~np.isnan(y)) for y in returns.T]
    (n_periods, n_factors), normal_root = factors.shape, stats.halfnorm.expect(lambda z: z**0.25)
    root, x, w, a, hats = weighted(returns, factors, own)
    views = [whitened(v, a, hats, own) for v in (x, hedged(x, hats, n_factors, n_latent))[:n_views]]
    found = [persistence(view, a, hats, own, n_factors) for view in views]
    scale = 1.1 if any(value > 0.1 or abs(value) > 3 * se for value, se in found) else 0.45
    blocks = np.arange(n_periods) // length if length else default_blocks(own, n_periods, scale)
    n_blocks = blocks[-1] + 1
    signs = np.vstack([np.ones(n_blocks), signs_for(n_blocks)])
    kept = (np.abs(np.subtract.outer(range(n_blocks), range(n_blocks))) != 1) | (n_blocks < 9)
    parts = (blocks == np.arange(n_blocks)[:, None]) * w.T[:, None]  # w, one block at a time
    absorbed = kept * (parts @ hats @ parts.mT)
    left = np.array([max(1 - g @ absorbed.mean(axis=0) @ g, 0.1) for g in signs])
    left = np.outer(left, np.ones(len(own)))
    usual = np.maximum(1 - np.trace(absorbed, axis1=1, axis2=2), 0.1)
    left[0] = np.maximum(1 - absorbed.sum(axis=(1, 2)), 0.1) * usual.mean() / usual
    squares = np.empty((n_views, len(signs), len(own)))
    for view, (value, stderr), table in zip(views, found, squares, strict=True):
        sides = np.empty_like(table)
        means, products, total = np.empty(len(own)), 0, 0
        for i, periods in enumerate(own):
            sizes = np.abs(view[:, i] * root)[periods]
            scale = min((np.mean(sizes**0.25) / normal_root) ** 4, 3 * sizes.std())
            sums = parts[i] @ view[:, i] / scale
            sums *= min(1, np.sqrt(2.5 / (sums @ sums)))
            for row, g in enumerate(signs):
                square = max(g @ (kept * np.outer(sums, sums)) @ g, 0)
                table[row, i], sides[row, i] = square / left[row, i], np.sign(g @ sums)
            shares, means[i] = parts[i] @ w[:, i], sums @ sums
            centred = sums - sums.sum() * shares
            bias = shares[1:] * shares[:-1] / (1 - shares @ shares)
            products += centred[1:] * centred[:-1] + bias * (centred @ centred)
            total += centred @ centred
        if n_blocks >= 9 and products.sum() < -2 * np.linalg.norm(products):
            wider = means + (table[0] - means) / max(1 + 2 * products.sum() / total, 0.9)
            table[0] = np.maximum(wider, 0)
        table *= sides
        table[0] /= 1 + 6 * max(value - stderr, 0) / (n_periods / n_blocks)
    return squares


def asset_divisors(returns, factors):
    """What the asset table divides the sample's squares by."""
    own = [np.flatnonzero(~np.isnan(y)) for y in returns.T]
    _, x, _, a, hats = weighted(returns, factors, own)
    _, stderr = persistence(whitened(x, a, hats, own), a, hats, own, factors.shape[1])
    n = np.array([len(periods) for periods in own])
    independent = 4 * (round(1.1 * np.sqrt(n.mean())) - 1) * np.sum(1 / n) / len(n) ** 2
    return 1 + 18 / n * (stderr**2 - independent > 0.1**2)


def pvalues(squares):
    """L2, L4, L6, Linf and CC; and each view's own p-values, (norms, views)."""
    sizes = np.abs(squares)
    norms = np.array([*(np.sum(sizes**k, axis=2) for k in (1, 2, 3)), sizes.max(axis=2)])
    own = stats.rankdata(-norms, "max", axis=2) / sizes.shape[1]
    added = np.vstack([np.sum(1 / own, axis=1), np.sum(1 / own, axis=(0, 1))])
    return np.mean(added >= added[:, :1] - 1e-9, axis=1), own[..., 0]
