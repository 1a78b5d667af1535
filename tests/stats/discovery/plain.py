"""`discover` for two groups, written from docs/method.md in that page's symbols and order.

It is slow, and shares no code with the product. `x` has the samples in rows and the features in
columns, both in order of ID. Left out: cleaning, finding the floor, curves of covariates, small
studies, early stopping, intervals, and features that covariates leave without an estimate.
"""

from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq
from scipy.stats import binom, norm

TINY = 1e-15  # A column without reads has no change, and no 0 / 0.

# 1. The data


def common(x):
    carriers = (x > 0).sum(axis=0)
    enough = np.sum(carriers >= min(len(x) / 10, 40))
    return np.sort(np.argsort(-carriers, kind="stable")[: np.clip(enough, 20, 2000)])


def ramp(v, a, b):
    return np.clip((v - a) / (b - a), 0, 1)


# 2. The model


def remover(Z):
    return np.eye(len(Z)) - Z @ np.linalg.pinv(Z)


def model(t, numbers=(), categories=()):
    n = len(t)
    Z = np.column_stack([np.ones(n), *numbers, *(z == v for z in categories for v in set(z))])
    M = remover(Z)
    e = t / (2 * t.std())
    c, a = M @ t / np.linalg.norm(M @ t), M @ t / (e @ M @ t)
    groups = [np.flatnonzero(t == 0), np.flatnonzero(t == 1)]
    blocks = blocks_of(t, categories)
    return SimpleNamespace(n=n, t=t, Z=Z, M=M, e=e, c=c, a=a, groups=groups, blocks=blocks)


def blocks_of(t, categories):
    def variance_within(classes):
        return t @ remover(1.0 * (classes[:, None] == np.unique(classes))) @ t

    blocks = np.zeros(len(t), dtype=int)
    for z in categories:
        finer = np.unique([f"{b} {v}" for b, v in zip(blocks, z)], return_inverse=True)[1]
        if variance_within(finer) >= 0.6 * min(variance_within(blocks), variance_within(z)):
            blocks = finer
    return blocks


def lower_quantile(values, quantile, m):
    return min(np.quantile(values[group], quantile) for group in m.groups)


# 3. The score


def score(x, k, f):
    """u and g, summed over the values of Y. The derivative of E h(Y) is E Y (h(Y) - h(Y - 1))."""
    u, g = np.zeros(x.shape), np.zeros(x.shape)
    seen = x > f
    x, k = x[seen], np.broadcast_to(k, seen.shape)[seen]
    # One long list of each count's likely values of Y, and the cell that each belongs to.
    spread = 6 * np.sqrt(x * k * (1 - k)) + 6
    first = np.maximum(x * k - spread, f + 1).astype(int)
    many = np.minimum(x * k + spread + f, x).astype(int) - first + 1
    cell = np.repeat(np.arange(len(x)), many)
    Y = first[cell] + np.arange(many.sum()) - (many.cumsum() - many)[cell]
    h = 0.5 + np.cumsum(np.r_[0, 1 / np.arange(1, Y.max(initial=0) + 1)])
    h[: f + 1] = 0
    chance = binom.pmf(Y, x[cell], k[cell])
    u[seen] = np.bincount(cell, chance * h[Y], len(x))
    g[seen] = np.bincount(cell, chance * Y * (h[Y] - h[Y - 1]), len(x))
    return u, g


def kept(level, s_plus):
    return np.minimum(level / s_plus[:, None], 1)


def shallow_level(x, s_plus, f):
    m_j = (x > f).sum(axis=0)
    logs = np.log(np.maximum(x, 1) / ((f + 1) * s_plus[:, None])) * (x > f)
    return 1.6 * np.exp(m_j / len(x) * np.log(6 / 1.6) - logs.sum(axis=0) / (m_j + TINY))


# 4. The references


def candidates(x, m):
    N = x.sum(axis=1)
    x = x[:, common(x)]
    x = np.column_stack([x, N - x.sum(axis=1)])
    shares = x / N[:, None]
    pi = shares.mean(axis=0)
    p = np.minimum(*((x[group] > 0).mean(axis=0) for group in m.groups))
    p = np.minimum(p * max(len(x) / 400, 1), 1) + 1e-6
    p[-1] = 0
    twins = np.eye(len(pi), dtype=bool)
    top = np.argsort(-pi, kind="stable")[:200]
    top = top[pi[top] > 0]
    roots = np.sqrt(shares[:, top])
    together = (roots / roots.mean(axis=0)).sum(axis=1) / min(len(pi), 200)
    roots -= np.outer(together, roots.mean(axis=0))
    roots = remover(np.column_stack([m.Z, m.t])) @ roots
    noise = (x * (np.sqrt(x) - np.sqrt(np.maximum(x - 1, 0))) ** 2 / N[:, None])[:, top].sum(axis=0)
    squares = (roots**2).sum(axis=0)
    lengths = np.sqrt(np.maximum(squares - noise, np.clip(3 / np.sqrt(len(x)), 0.3, 1) * squares))
    twins[np.ix_(top, top)] |= roots.T @ roots / np.outer(lengths, lengths) > 0.9
    return x, pi, p / twins.sum(axis=1), twins


def change(v, m):
    """S(v), and the root of V(v)."""
    h = m.a**2 @ (m.M @ m.e) ** 2
    S, squares = m.a @ v, (m.M @ v) ** 2
    V0 = np.maximum(m.a**2 @ squares, m.a @ m.a * squares.sum(axis=0) / (2 * m.n))
    return S, np.sqrt(np.maximum(V0 - h * S**2, 0.2 * V0) / max(1 - 2 * h, 0.2)) + TINY


def look(x, s, m, shallow=True):
    s_plus = s + 0.75
    L = lower_quantile(s_plus, 0.3, m)
    level = np.minimum(L, shallow_level(x, s_plus, 0)) if shallow else L
    u, g = score(x, kept(level, s_plus), 0)
    r = x / s_plus[:, None]
    r_bar = r.mean(axis=0) + TINY
    d, sigma = change(u, m) / (g.mean(axis=0) + TINY)
    delta, tau = change(r, m)
    epsilon = r_bar**2 / ((r**2).mean(axis=0) + TINY**2)
    return SimpleNamespace(d=d, sigma=sigma, delta=delta, tau=tau, epsilon=epsilon, r=r_bar)


def typical_change(d, sigma, p):
    def K(mu):
        return p * np.exp(-((d - mu) ** 2) / (2 * sigma**2))

    mu = max(np.quantile(d, np.linspace(0.02, 0.98, 25)), key=lambda mu: K(mu).sum())
    for _ in range(8):
        mu = np.average(d, weights=K(mu) / (sigma**2 + 1e-4))
    return mu


def agreement(z):
    return (1 + np.exp(-2)) / (1 + np.exp((np.minimum(z**2, 60) - 4) / 2))


def references(x, m):
    x, pi, p, twins = candidates(x, m)

    def F(A):
        return A @ p / p.sum()

    def plain(A, _):
        return A / (A @ pi)

    def steady(A, seen):
        w = A * seen.epsilon**2
        b = twins @ (seen.epsilon**2 * seen.r)
        for _ in range(3):
            w = A * seen.epsilon**2 / (1 + 20 * b / (w @ seen.r))
        return w / (w @ pi)

    def refine(w, weights):
        seen = look(x, x @ w, m)
        A = agreement((seen.d - w * pi @ seen.d) / seen.sigma) * agreement(seen.delta / seen.tau)
        w = weights(A, seen)
        return w, A, np.sum(w**2 * (1 - A) / A * seen.delta**2)

    # Start from the typical feature.
    start = np.ones(len(pi))
    for _ in range(2):
        seen = look(x, x @ start, m)
        z = np.abs(seen.d - typical_change(seen.d, seen.sigma, p)) / seen.sigma
        A_start = agreement(z)
        start = steady(A_start, seen)

    # Judge that start.
    scatter = min(limit for limit in z if p[z <= limit].sum() >= 0.7 * p.sum()) / norm.ppf(0.85)
    gap = abs(np.average(seen.delta / seen.r - seen.d, weights=A_start * pi))
    lam = ramp(scatter, 1.2, 1.6) * ramp(gap, 0.15, 0.35)

    # Refine.
    w_steady, A_steady, D_steady = refine(start, steady)
    w_plain = np.ones(len(pi))
    for _ in range(3):
        w_plain, A_plain, D_plain = refine(w_plain, plain)
    lam *= 1 - ramp(F(A_steady) / F(A_plain), 1.4, 1.8)
    lam *= 1 - ramp(np.max(twins @ pi), 0.6, 0.8)
    w = lam * w_plain + (1 - lam) * w_steady
    A = lam * A_plain + (1 - lam) * A_steady
    D = lam * D_plain + (1 - lam) * D_steady

    # Don't dwindle, and scale.
    agreeing = F(A_start) - 0.3 * (1 - ramp(np.median(x @ w / (w**2 @ pi)), 10, 30))
    phi = (1 - ramp(A @ pi, 0.3, 0.5)) * (1 - ramp(agreeing, 0.3, 0.4))
    w, D = w + phi * (1 - w), (1 - phi) ** 2 * D
    return SimpleNamespace(s=x @ w / (w**2 @ pi), D=D, lam=lam, phi=phi)


# 5. Matched depths


def matched(own, among, m):
    reach, groups = own.copy(), [group[among[group]] for group in m.groups]
    for group, other in (groups, groups[::-1]) if min(map(len, groups)) else ():
        for r, i in enumerate(group[np.argsort(own[group], kind="stable")]):
            reach[i] = min(own[i], np.sort(own[other])[int((r + 0.5) * len(other) / len(group))])
    return reach


def reaches(s, N, m):
    reach = np.minimum(s + 0.75, lower_quantile((s + 0.75) / N, 0.2, m) * N)
    blocks = [m.blocks == block for block in np.unique(m.blocks)]
    small = [b for b in blocks if any(0 < b[group].sum() < 5 for group in m.groups)]
    if small and len(blocks) > 1:
        reach = matched(reach, np.any(small, axis=0), m)
    for block in blocks:
        reach = matched(reach, block, m)
    return reach


def bands(reach, m):
    """Each band's level L_b, the samples that reach it, and M_b."""
    taken = []
    for part in (0, 0.1, 0.45):
        L = np.sort(reach)[int(np.ceil(part * (m.n - 1)))]
        inside = reach >= L
        if not taken or 1.25 * taken[-1][0] < L:
            M_b = np.zeros((m.n, m.n))
            M_b[np.ix_(inside, inside)] = remover(m.Z[inside])
            taken.append((L, inside, M_b))
    return taken


def changes_are_in_amount(x, s, m):
    looks = [look(x[:, common(x)], s, m, shallow) for shallow in (True, False)]
    first, second = (np.sum(np.clip((one.d / one.sigma) ** 2, 4, 16) - 4) for one in looks)
    return first > 1.1 * second + 15


# 6. The statistic


def residuals(x, s, f, bands, shallow, m, theta=0.0):
    """R, and the u, g and k of each sample's highest band, with theta divided out (step 8)."""
    effect = np.exp(theta * m.e)
    s_plus = (s + 0.75) * effect
    highest = shallow_level(x, s_plus, f) if shallow else np.inf
    R, u, g, k, u_before = np.zeros((5, *x.shape))
    for L, inside, M_b in bands:
        k_b = kept(np.minimum(L * effect.min(), highest), s_plus)
        u_b, g_b = score(x, k_b, f)
        R += M_b @ (u_b - u_before)
        u_before = u_b
        u[inside], g[inside], k[inside] = u_b[inside], g_b[inside], k_b[inside]
    return R, u, g, k


def hidden_noise(x, g, k, f, c):
    sides = []
    for side in (c > 0, c < 0):
        c2 = c**2 * side
        W = c2.sum()
        kappa = c2 @ k / W
        nu = c2 @ ((x > f) * g**2 / (k * np.maximum(x, 1))) / W
        sides.append((W * kappa, nu, W**2 / (kappa * (c2 @ c2))))
    W_kappa, nu, omega = np.swapaxes(sides, 0, 1)
    return np.maximum(np.sum(W_kappa * (np.average(nu, axis=0, weights=omega) - nu), axis=0), 0)


def statistic(R, U, g, D, m):
    variance = np.maximum(m.c**2 @ R**2, (R**2).sum(axis=0) / (2 * m.n))
    return m.c @ R / np.sqrt(variance + U + D * g.mean(axis=0) ** 2 / (m.a @ m.a) + TINY**2)


# 7. The p-value


def permutations(m, count, rng):
    orders = np.tile(np.arange(m.n), (count, 1))
    for block in np.unique(m.blocks):
        orders[:, m.blocks == block] = rng.permuted(orders[:, m.blocks == block], axis=1)
    return orders


def group_variances(R, T, eta, features, m):
    """v, or None where the groups vary alike."""
    j = features[:: int(np.ceil(len(features) / 150))]
    squares, y = R[:, j] ** 2, eta[j] * np.exp(-(T[j] ** 2) / 18)
    v = np.ones(m.n)
    for _ in range(3):
        v = squares / ((1 / v) @ squares + TINY**2) @ y
        for group in m.groups:
            v[group] = v[group].mean()
    return v / (m.c**2 @ v) if v.max() > 1.2 * v.min() else None


def p_value(T_star, T, limit):
    def chance(bar):
        return (np.sum(T_star * np.sign(T) >= bar - 1e-4, axis=0) + 1) / (len(T_star) + 1)

    T0 = np.minimum(np.abs(T), norm.isf(100 / limit))
    tail = chance(T0) * norm.sf(np.abs(T)) / norm.sf(T0)
    counted = chance(np.abs(T)) - 1 / (len(T_star) + 1)
    return np.minimum(2 * np.maximum(tail, counted), 1)


def permuted(R, v, orders, m):
    """T* for each order: the plain one if `v` is None."""
    c_prime = m.c[orders]
    c_star = c_prime @ m.M / np.linalg.norm(c_prime @ m.M, axis=1, keepdims=True)
    if v is None:
        variance, least = c_prime**2 @ R**2, (R**2).sum(axis=0)
    else:
        scaled = R / np.sqrt(v)[:, None]
        R = m.M @ scaled
        R *= np.linalg.norm(scaled, axis=0) / (np.linalg.norm(R, axis=0) + TINY)
        variance = (c_prime**2 * v[orders]) @ R**2 - (c_star @ R) ** 2 * (m.c**4 @ (v - 1))
        least = v.mean() * (R**2).sum(axis=0)
    return c_star @ R / np.sqrt(np.maximum(variance, least / (2 * m.n)) + TINY**2)


# 8. The estimate


def log_fold_change(x, s, f, bands, shallow, m):
    """Beta of one feature, whose counts are a column."""

    def left(theta):
        R = residuals(x, s, f, bands, shallow, m, theta)[0]
        return m.a @ R[:, 0] - m.a @ m.a / 4 * (np.tanh(theta) + theta / 50)

    beta = brentq(left, -20, 20, xtol=1e-3) / (2 * m.t.std())
    highest = np.max((x[:, 0] / (s + 0.75))[x[:, 0] > f])
    most = max(np.log(highest / ((f + 1) / 2 / np.median(s + 0.75))), 1)
    return np.clip(beta, -most, most)


def estimate(x, s, f, removed, *rest):
    """With the floor that the table has, even where the test went without it."""
    beta = log_fold_change(x, s, f, *rest)
    floored = log_fold_change(x, s, removed, *rest) if f < removed < x.max() else 0
    return floored if floored * beta > 0 else beta


# 9. The correction


def benjamini_hochberg(p):
    rank = np.sum(p[:, None] >= p, axis=1)
    return np.array([min(np.min((p * len(p) / rank)[p >= one]), 1) for one in p])


def q_values(p, direction, eta, n):
    alpha = np.minimum(eta / min(15, n / 2), 1) ** 2 + 0.001
    alpha /= alpha.mean()
    counts = np.maximum(1 - benjamini_hochberg(p / alpha) / 0.2, 0)
    C = counts.sum() - counts
    C_j = (direction[:, None] == direction) @ counts - counts
    gamma = np.clip(2 * (C_j + 2) / (C + 4), 0.2, 1.8)
    return np.maximum(benjamini_hochberg(p / (alpha * gamma)), p)


def discover(x, m, f, limit, count, rng):
    """Steps 4 to 8, with `count` permutations. `limit` is the product's, where its tail starts."""
    out = references(x, m)
    out.bands = bands(reaches(out.s, x.sum(axis=1), m), m)
    out.shallow = changes_are_in_amount(x, out.s, m)
    R, u, g, k = residuals(x, out.s, f, out.bands, out.shallow, m)
    out.U = hidden_noise(x, g, k, f, m.c)
    out.T = statistic(R, out.U, g, out.D, m)
    out.eta = u.sum(axis=0) ** 2 / ((u**2).sum(axis=0) + TINY**2)

    out.v = group_variances(R, out.T, out.eta, common(x), m)
    orders = permutations(m, count, rng)
    # With equal variances these two are the same.
    out.p_first = p_value(permuted(R, out.v, orders, m), out.T, limit)
    out.p_larger = np.maximum(out.p_first, p_value(permuted(R, None, orders, m), out.T, limit))
    smaller = min(
        np.sum(m.c[side] ** 2) ** 2 / np.sum(m.c[side] ** 4) for side in (m.c > 0, m.c < 0)
    )
    out.scarce = out.eta * smaller / m.n < 7.5
    out.p = np.where(out.scarce & (out.p_first < 0.2), out.p_larger, out.p_first)

    out.beta = lambda j, removed: estimate(x[:, [j]], out.s, f, removed, out.bands, out.shallow, m)
    return out
