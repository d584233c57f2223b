"""The CDCM a second time: in floating point, a tariff at a time, and with none of the product's code."""

from math import prod

from schemas.cdcm import LEVELS
from tests.cdcm.areas import named

QUANTITIES = ("red_mwh", "amber_mwh", "green_mwh", "mpans", "capacity_kva", "exceeded_kva", "reactive_mvarh")
BANDS, LV = range(3), LEVELS[-1]


def pounds(rates, quantities, days):
    factors = (10, 10, 10, days / 100, days / 100, days / 100, 10)
    return sum(map(prod, zip(rates, quantities, factors, strict=True)))


def tariffs_in_floats(area):
    """The seven unrounded rates of each boundary and tariff that has volumes."""
    given = named(area)
    [p], [revenue] = given["parameters"], given["targets"]
    days, year, pf, short = p["days"], 24 * p["days"], p["power_factor"], p["direct_132_hv_share"]
    kinds = {row["tariff"]: row for row in given["tariffs"]}
    level = {row["level"]: row for row in given["network_levels"]}
    discounts = {(row["boundary"], row["voltage"]): row["discount"] for row in given["ldno_discounts"]}
    profile = {(row["family"], row["kind"]): row for row in given["load_profiles"]}
    paid = {(row["voltage"], row["level"]): row["share"] for row in given["contributions"]}
    models = {row["model"]: row["asset_cost_gbp"] for row in given["service_models"]}

    def of(*wanted):
        return [t for t, row in kinds.items() if row["kind"] in wanted]

    def kept(boundary, t, at):
        if boundary == "direct":
            return 1
        return at != 3 if t in of("generation") else 1 - discounts[boundary, kinds[t]["voltage"]]

    net = {t: [0.0] * 7 for t in kinds}
    for row in given["volumes"]:
        for at, name in enumerate(QUANTITIES):
            pays = at != 3 or kinds[row["tariff"]]["has_fixed"]
            net[row["tariff"]][at] += row[name] * kept(row["boundary"], row["tariff"], at) * pays
    energy = {t: sum(net[t][:3]) for t in kinds}
    route = dict(zip(LEVELS, (1, 1, 1 - short, 1 - short, 1 - short, short, 1, 1, 1), strict=True))
    model_kw = 1000 * p["model_peak_mw"] / (1 + level["GSPs"]["diversity"])
    asset = {n: row["gross_assets_gbp"] * row["loss_factor"] / model_kw / route[n] for n, row in level.items()}
    spread, running = {}, 1
    for n in LEVELS:
        running *= 1 if n == "132kV/HV" else 1 + level[n]["diversity"]
        spread[n] = spread["132kV/EHV"] if n == "132kV/HV" else running

    def use(t, n, own_level=False):
        own = LEVELS[{"LV": 8, "LV Sub": 7, "HV": 6}[kinds[t]["voltage"]]]
        is_on = LEVELS.index(n) < LEVELS.index(own) + (own_level or t not in of("generation"))
        return is_on * route[n] * level[own]["loss_factor"] / level[n]["loss_factor"]

    def hours(is_unmetered):
        names = ("ums_black", "ums_yellow", "ums_green") if is_unmetered else ("red", "amber", "green")
        return [p[f"{name}_hours"] * year / sum(p[f"{other}_hours"] for other in names) for name in names]

    def at_peak(t):
        row = profile.get((kinds[t]["family"], kinds[t]["kind"]))
        return row["coincidence_factor"] / row["load_factor"] if row else -1

    def coefficient(t, n, band):
        chances, own = [level[n][f"peak_{name}"] for name in ("red", "amber", "green")], hours(t in of("unmetered"))
        chances = chances if any(chances) else [part / year for part in hours(False)]
        if t in of("unmetered"):
            chances = [level[n]["peak_black"], chances[0] + chances[1] - level[n]["peak_black"], chances[2]]
        family = [other for other in kinds if kinds[other]["family"] == kinds[t]["family"]]
        red = sum(net[other][0] for other in family) * year / own[0]
        correction = -1 if t in of("generation") else red and sum(at_peak(o) * energy[o] for o in family) / red
        return correction * chances[band] * year / own[band]

    def standing(t, n):
        by_voltage = {
            "LV": {"HV": 0.2, "HV/LV": 1, LV: 1},
            "LV Sub": {"HV": 1, "HV/LV": 1},
            "HV": {"132kV": 0.2 * short, "EHV": 0.2, "EHV/HV": 1, "132kV/HV": 1, "HV": 1},
        }
        if t in of("site_specific"):
            return by_voltage[kinds[t]["voltage"]].get(n, 0)
        return n == LV and t in of("aggregated", "related")

    bc = {(t, n): [coefficient(t, n, band) for band in BANDS] for t in kinds for n in LEVELS}
    load = {(t, n): 1000 / year * use(t, n) * sum(net[t][b] * bc[t, n][b] for b in BANDS) for t, n in bc}
    most = dict.fromkeys(kinds, 0) | {t: (net[t][4] + net[t][5]) * pf for t in of("site_specific")}
    for t in of("aggregated", "unmetered"):
        most[t] = 1000 * energy[t] / year / profile[kinds[t]["family"], kinds[t]["kind"]]["load_factor"]
    agreed = {n: sum(most[t] * standing(t, n) * use(t, n) for t in kinds) for n in LEVELS}
    replaced = {n: sum(load[t, n] * standing(t, n) for t in kinds) for n in LEVELS}
    [lamps] = of("unmetered")
    spread[LV] = (agreed[LV] + most[lamps]) / (replaced[LV] + load[lamps, LV])
    charged = {n: sum(load[t, n] for t in kinds) - replaced[n] + agreed[n] / spread[n] for n in LEVELS}
    service = {
        t: sum(r["quantity"] * models[r["model"]] for r in given["service_model_use"] if r["family"] == row["family"])
        for t, row in kinds.items()
    }
    assets = sum(charged[n] * asset[n] for n in LEVELS) + sum(service[t] * net[t][3] for t in kinds)
    spent = p["direct_cost_gbp"] + p["network_rates_gbp"] + p["indirect_share"] * p["indirect_cost_gbp"]
    upkeep = spent / (assets + service[lamps] * energy[lamps])
    other = {n: upkeep * asset[n] * (charged[n] > 0) for n in LEVELS}
    other["GSPs"] = p["transmission_exit_gbp"] / charged["GSPs"]
    annuity = p["rate_of_return"] / (1 - (1 + p["rate_of_return"]) ** -p["annuity_years"])
    each = sum(most[t] for t in of("aggregated")) / pf / sum(net[t][3] for t in of("aggregated"))

    rates = {}
    for t, row in kinds.items():
        gross = {n: asset[n] * annuity + other[n] for n in LEVELS}
        cost = {n: gross[n] - asset[n] * annuity * paid.get((row["voltage"], n), 0) for n in LEVELS}
        by_units = {n: cost[n] * (1 - standing(t, n)) for n in LEVELS}
        units = [100 / year * sum(bc[t, n][b] * use(t, n) * by_units[n] for n in LEVELS) for b in BANDS]
        per_kva = [
            100 / days * pf * sum(standing(t, n) * use(t, n) * costs[n] / spread[n] for n in LEVELS)
            for costs in (cost, gross)
        ]
        reactive = sum(use(t, n, own_level=True) * by_units[n] * level[n]["kvar_per_kva"] for n in LEVELS)
        rates[t] = [
            *(rate + (t == lamps) * upkeep * service[t] / 10 for rate in units),
            row["has_fixed"] * (100 / days * upkeep * service[t] + (t in of("aggregated")) * per_kva[0] * each),
            *(rate * row["has_capacity"] for rate in per_kva),
            row["has_reactive"] * 100 / year * abs(at_peak(t)) * pf * reactive,
        ]

    adders = dict.fromkeys(kinds, 0)
    homes = [t for t in kinds if kinds[t]["residual_pool"] == "Domestic"]
    for name, paying in (("bad_debt_gbp", of("aggregated", "site_specific")), ("last_resort_gbp", homes)):
        for t in paying:
            adders[t] += 100 * revenue[name] / days / sum(r["mpans"] for r in given["volumes"] if r["tariff"] in paying)
    residual = revenue["target_revenue_gbp"] - revenue["bad_debt_gbp"] - revenue["last_resort_gbp"]
    residual -= sum(pounds(rates[t], net[t], days) for t in kinds)
    pools = {
        r["residual_pool"]: [t for t in kinds if kinds[t]["residual_pool"] == r["residual_pool"]]
        for r in kinds.values()
    }
    weights = {pool: sum(energy[t] for t in members) for pool, members in pools.items() if pool}
    weights["Domestic"] += energy[of("related")[0]]
    for row in given["related_mpan_shares"]:
        if row["residual_pool"]:
            weights[row["residual_pool"]] += row["share"] * energy[of("related")[1]]
    for pool, weight in weights.items():
        members, left, steps = pools[pool], residual * weight / sum(weights.values()), [0] * 7
        if mpans := sum(net[t][3] for t in members):
            steps[3] = max(100 * left / days / mpans, -min(rates[t][3] + adders[t] for t in members))
            left -= steps[3] * mpans * days / 100
        waiting = sorted(BANDS, key=lambda band: min(rates[t][band] for t in members))
        while waiting:
            sharing, band = sum(net[t][b] for t in members for b in waiting), waiting.pop(0)
            steps[band] = sharing and max(left / 10 / sharing, -min(rates[t][band] for t in members))
            left -= 10 * steps[band] * sum(net[t][band] for t in members)
        for t in members:
            rates[t] = [rate + step for rate, step in zip(rates[t], steps, strict=True)]
    return {
        (boundary, t): [rate * kept(boundary, t, at) + adders[t] * (at == 3) for at, rate in enumerate(rates[t])]
        for boundary, t, *_ in area["volumes"]
    }
