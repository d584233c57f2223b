"""Inputs of every kind, twice over. A cell written `sound|odd` has one value in each copy."""

import re

import polars as pl

from tests.cdcm.slips import SLIPS
from tests.market import rows, save, volumes

TYPED = {
    **SLIPS,
    "adjustment_inputs": """
        financial_year,error_margin,eur_per_gbp,output_mwh,generator_charges_gbp,chargeable_capacity_kw
        2024/25,0.25|0.0025,1.2|0.83,190000000|190,450000000|450,80000000|80000""",
    "base_rates": "effective_from,rate_pct\n2024-08-01,5|0.05",
    "bm_units": """
        bm_unit_id,user_id,kind,gsp_group,effective_from,station_id
        2__A,SELLER,supplier,_C,2022-04-01,
        2__A,ACME,supplier,_C,2024-04-01,
        2__BACME000,ACME,supplier,_B|_C,2024-04-01,
        T_A,GALE,power_station,,2024-04-01,HILL""",
    "bsuos_tariffs": """
        effective_from,effective_to,bsuos_tariff_gbp_per_mwh
        2024-04-01,2024-09-30,8
        2024-10-01,2025-03-31,12|1200""",
    "cdcm_forecasts": """
        financial_year,gsp_group,tariff,red_mwh,amber_mwh,green_mwh,mpans,capacity_kva,loss_factor
        2024/25,_C,Domestic Aggregated or CT,9e5|9e8,2e6|2e9,3e6|3e9,2000000,8e5|8e8,1.07|7""",
    "cdcm_ldno_discounts": "financial_year,gsp_group,ldno_boundary,voltage,discount_pct\n2024/25,_C,LV,LV,31|0.31",
    "cdcm_network_levels": """
        financial_year,gsp_group,level,asset_gbp_per_kw,other_gbp_per_kw,loss_factor,diversity_allowance
        2024/25,_C,LV,11|1100,7|700,1.07|0.07,0.37|37""",
    "cdcm_residuals": "financial_year,gsp_group,band,residual_p_per_day,residual_p_per_kwh\n2024/25,_C,Domestic,0,3|30",
    "cdcm_unit_costs": """
        financial_year,gsp_group,tariff,level,red_p_per_kwh,amber_p_per_kwh,green_p_per_kwh
        2024/25,_C,Domestic Aggregated or CT,LV,25|250,5|50,3|30""",
    "credit_limits": "effective_from,unsecured_credit_cover_gbp\n2023-04-01,3e8\n2024-04-01,3.2e8|320",
    "ct_migrations": """
        mpan,migration_date,capacity_kva,agreed_mic_kva,agreed_date
        1200000000002,2024-06-01,60|0.06,65|65000,2024-07-01""",
    "daily_peaks": "settlement_date,settlement_period,run_type,peak_demand_mw\n2024-12-11,35,SF,43000|43",
    "demand_bases": """
        financial_year,forecast_date,demand_zone,gross_triad_demand_kw,hh_triad_demand_kw,triad_export_kw,\
nhh_energy_kwh,peak_gbp_per_kw,year_round_gbp_per_kw
        2024/25,2024-01-31,12,4e6|4000,2e6|2000,1e5|100,2e9|2e6,3|300,-2|-200""",
    "demand_forecasts": """
        financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh
        2023/24,2__A,2023-03-01,40000,8000,4e7
        2024/25,2__A,2024-03-01,80000|80,8000|8,5e7|5e4
        2024/25,2__C,2024-03-01,10000|10,2000|2,2e7|2e4
        2024/25,2__B,2024-03-01,80000|8e7,-9000|-9e6,5e7|-5e7
        2023/24,2__LATE,2024-03-31|2024-04-01,0,0,0
        2023/24,2__JOINS,2024-02-20,0,0,3e6
        2024/25,2__JOINS,2024-03-01,9000,0,4e7""",
    "demand_increases": """
        user_id,request_date,increase_from,increase_to,hh_increase_kw,nhh_increase_kwh
        ACME,2025-01-14,2024-12-02,2024-12-13,9000|9e6,2e7|2e10""",
    "demand_tariffs": """
        effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh,manifest_error,known_date
        2022-04-01,12,60,8,6,,
        2023-04-01,12,4,7,0.5,,
        2024-04-01,12,6|600,8|800,0.7|70,,
        2024-10-01,1,0,0,0.3|0.003,true,2024-11-20|""",
    "duos_band_limits": """
        financial_year,gsp_group,distributor_id,band_group,band_1_limit,band_2_limit,band_3_limit
        2024/25,_C,12,HV,400|0.4,1000|1,1800|1.8""",
    "duos_tariffs": """
        gsp_group,distributor_id,effective_from,tariff,red_p_per_kwh,amber_p_per_kwh,green_p_per_kwh,fixed_p_per_day,\
capacity_p_per_kva_day,exceeded_capacity_p_per_kva_day,reactive_p_per_kvarh
        _C,12,2023-04-01,LV Site Specific Band 1,6,1,0.1,90,4,4,0.3
        _C,12,2024-04-01,LV Site Specific Band 1,7|0.07,1,0.1,90,5|0.05,5|0.05,0.3
        _C,12,2024-04-01,HV Site Specific Band 4,25|250,5|50,3|30,2000|730000,4|122,4|122,0.6|6
        _C,12,2024-04-01,LV Generation Site Specific,-6|6,-1,-0.1,0,,,0.3
        _C,12,2024-04-01,LV Site Specific Band 2,6|-6,1,0.1,90,4,4,0.3""",
    "entry_capacity": """
        station_id,effective_from,tec_mw
        HILL,2024-04-01,150
        MOOR,2023-04-01,400
        MOOR,2024-04-01,800|0.8""",
    "expansion_costs": """
        financial_year,circuit_type,design,rating_mw,cost_gbp_per_km,circuit_km
        2024/25,400kV line,Quad,5000|5,700000|700,200""",
    "generation_tariffs": """
        effective_from,generation_zone,peak_gbp_per_kw,shared_gbp_per_kw,not_shared_gbp_per_kw,adjustment_gbp_per_kw,\
manifest_error,known_date
        2023-04-01,3,4,18,14,-1|1,,
        2024-04-01,3,3|300,20|2000,15|1500,-1.5|-150,true,2024-07-01|""",
    "generation_zones": """
        financial_year,generation_zone,leads_to,peak_km,year_round_km
        2024/25,3,centre,90|90000,70|70000""",
    "duos_ehv_sites": """
        gsp_group,distributor_id,effective_from,name,flow,super_red_p_per_kwh,capacity_p_per_kva_day
        _C,12,2024-04-01,Works,import,30|300,2|730""",
    "invoice_payments": "user_id,invoice_id,due_date,amount_gbp\nACME,I1,2024-04-15,3e7|3e9",
    "line_loss_factors": "distributor_id,llfc,effective_from,loss_factor\n12,71,2024-04-01,1.08|0.08",
    "market_outturn": """
        financial_year,eur_per_gbp,whole_market,generator_charges_gbp,output_mwh,gross_triad_demand_kw,\
hh_triad_demand_kw,nhh_energy_kwh,chargeable_capacity_kw
        2024/25,1.18|0.847,false,4e8|400,2e8|200,5e7|5e4,2e7|2e4,2e10|2e7,8e7|8e4""",
    "network_circuits": """
        financial_year,circuit_id,from_node,to_node,reactance_pct,line_km,cable_km,line_factor,cable_factor
        2024/25,AB,A,B,1.5,7|7000,2|2000,1,10""",
    "network_generation": """
        financial_year,node,station_id,plant_type,low_carbon,tec_mw,chargeable_kw,local_gbp_per_kw
        2024/25,A,HILL,conventional,false,150|150000,150000|150,4|400""",
    "network_nodes": "financial_year,node,demand_mw\n2024/25,A,500|500000",
    "network_scenarios": """
        financial_year,scenario,action,subject,demand_mw,tec_mw
        2024/25,More,set_node,A,300|300000,
        2024/25,More,set_station,HILL,,200|200000""",
    "offshore_connections": """
        financial_year,node,connected_tec_mw,circuit_revenue_gbp,circuit_km,circuit_rating_mw,cables,\
transformer_revenue_gbp,transformer_rating_mw,switchgear_revenue_gbp,switchgear_rating_mw,platform_revenue_gbp,\
revenue_index
        2024/25,SAND,300|0.3,2e7|20,50,330|0.33,2,2e6|2,360|0.36,6e5|0.6,400|0.4,4e6|4,1.1|110""",
    "payment_defaults": """
        user_id,default_date,event,in_default_gbp,set_off_gbp
        ACME,2025-01-15,missed_payment,3e7|3e9,2e7|2e9""",
    "residual_bases": """
        financial_year,forecast_date,band,consumption_kwh,forecast_sites
        2024/25,2024-01-31,Domestic,9e10|90000,28000000""",
    "residual_percentages": """
        financial_year,april_pct,july_pct,october_pct,january_pct
        2024/25,0.5|0.005,-9|-0.09,6|0.06,20|0.2""",
    "residual_tariffs": """
        financial_year,band,gbp_per_site_day,p_per_kwh
        2023/24,HV1,20,
        2024/25,HV1,18|1800,
        2024/25,Unmetered,,1.2|0.012""",
    "security_instruments": """
        instrument_id,user_id,kind,amount_gbp,valid_from
        L1,ACME,letter_of_credit,1e6,2023-04-01
        L1,ACME,letter_of_credit,1.5e6|1.5,2024-04-01""",
    "security_transitions": """
        user_id,amendment,implementation_date,end_date,existing_cover_gbp
        ACME,security,2024-04-01,2025-04-01,2e6|2""",
    "short_term_capacity": """
        station_id,product,effective_from,effective_to,capacity_mw
        HILL,sttec,2024-04-01,2024-04-28,30|30000""",
    "site_counts": """
        user_id,band,effective_from,sites
        ACME,Domestic,2024-04-01,90000
        ACME,Domestic,2024-05-01,95000|950000
        ACME,HV1,2024-04-01,1
        ACME,HV1,2024-05-01,12
        ACME,Domestic|EHV1,2024-06-01,96000""",
    "sites": """
        mpan,gsp_group,effective_from,llfc,mic_kva,mec_kva,annual_kwh,user_id
        1200000000002,_C,2024-04-01,71,100,,,ACME
        1200000000011,_C,2023-04-01,71,800,,,ACME
        1200000000011,_C,2024-04-01,71,600|0.6,,,ACME
        1200000000020,_C,2024-04-01,71,800|800000,200|200000,2e6|2e9,ACME""",
    "stations": """
        financial_year,station_id,generation_zone,plant_class,local_gbp_per_kw,local_in_limit_gbp_per_kw
        2023/24,HILL,3,intermittent,4,4
        2024/25,HILL,3,intermittent,4.2|420,4.2|420""",
    "substation_tariffs": """
        financial_year,connection_kv,from_tec_mw,substation_redundancy,substation_gbp_per_kw
        2024/25,275,0,true,0.2|20""",
    "tariff_parameters": "financial_year,parameter,value\n"
    + "\n".join(
        f"2024/25,{parameter}"
        for parameter in """
            expansion_constant_gbp_per_mw_km,17|1700 security_factor,1.76|176 annuity_factor,0.04|0.0004
            wacc,0.035|0.35 asset_life_years,15|180 overhead_factor,0.008|0.8 inflation,0.009|0.9
            civils_discount_gbp_per_kw,0.4|40 agic_gbp_per_kw,2.7|270 gsp_scheme_cost_gbp,2e7|20
            gsp_scheme_capacity_kw,3e5|300 residual_before_phasing_gbp_per_kw,47|4700 error_margin,0.25|0.95
            eur_per_gbp,1.2|120 output_mwh,2e8|200 target_revenue_gbp,4e9|4000 generation_revenue_gbp,1e9|1000
            early_revenue_gbp,4e9|4000 company_revenue_gbp,1e8|100
        """.split()  # noqa: SIM905
    ),
    "unmetered_supply": """
        financial_year,user_id,basis,received_date,energy_kwh
        2024/25,ACME,forecast,2024-03-05|2025-04-01,8e6
        2024/25,ACME,actual,2025-04-20,9e6|9e9""",
}


def write(harness, *, odd):
    """Gives the paths of one copy."""

    def cell(found):
        return found[2 if odd else 1]

    def plain(found):
        return str(int(float(found[0])))

    typed = {name: re.sub(r"([^,\n]*)\|([^,\n]*)", cell, text) for name, text in TYPED.items()}
    paths = [harness.file(re.sub(r"[\d.]+e\d+", plain, text), f"{name}.csv") for name, text in typed.items()]
    flow = f"ZHD||D0265001\nDIS|LOND\nLLF|71\nSDT|20241211\nSPL|1|{8.1 if odd else 1.08}\nZPT|6"
    paths.append(harness.file(flow, "published_loss_factors.ptf"))
    return paths + [save(harness, f"{name}.csv", *frames) for name, frames in _half_hourly(odd).items()]


def _half_hourly(odd):
    kilo, sign = (1000, -1) if odd else (1, 1)
    november, december, week = ("2024-11-30",) * 2, ("2024-12-11",) * 2, ("2024-12-02", "2024-12-08")
    settled, later = {"run_type": "SF", "run_date": "2025-01-07"}, {"run_type": "R1", "run_date": "2025-02-07"}

    def two_months(column, size, **more):
        return [
            rows(*days, **settled, **more, **{column: size * by})
            for days, by in ((november, 1), (december, kilo * sign))
        ]

    def readings(day, kwh):
        starts = pl.datetime_range(*(pl.lit(f"{day}T{t}").str.to_datetime() for t in ("00:00", "23:30")), "30m")
        return pl.select(start_utc=starts.dt.strftime("%FT%TZ"), mpan=pl.lit("1200000000002"), import_kwh=pl.lit(kwh))

    return {
        "supplier_volumes": [
            volumes("2__C", *december, *settled.values(), hh=5, export=1, nhh=9),
            volumes("2__A", *november, *settled.values(), hh=38, export=4, nhh=20),
            volumes("2__A", *december, *settled.values(), hh=40 * kilo, export=4, nhh=22 * sign * kilo),
            volumes("2__A", *december, *later.values(), hh=42, export=4, nhh=22),
        ],
        "unit_volumes": [
            rows(*week, **settled, bm_unit_id="T_A", metered_mwh=40 * kilo * sign),
            rows(*week, **later, bm_unit_id="T_A", metered_mwh=42),
        ],
        "unit_fpn": [rows(*week, **settled, bm_unit_id="T_A", fpn_mwh=40 * kilo * sign)],
        "system_demand": [rows(*december, **settled, net_demand_mw=43_000 / kilo)],
        "system_volumes": [
            rows(
                *december,
                **settled,
                system_hh_gross_demand_mwh=9000 / kilo,
                system_hh_embedded_export_mwh=3000 / kilo,
                system_nhh_demand_mwh=12_000 / kilo,
            )
        ],
        "bsuos_prices": [rows("2022-12-11", "2022-12-11", run_type="SF", bsuos_price_gbp_per_mwh=-900 if odd else 9)],
        "bsuos_volumes": two_months("chargeable_mwh", 60, user_id="ACME"),
        "unit_final_demand": two_months("final_demand_mwh", -60, bm_unit_id="2__A"),
        "site_readings": [readings("2024-11-30", 30), readings("2024-12-11", 32 * kilo)],
    }
