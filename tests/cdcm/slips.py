"""The CDCM's part of `tests.checks.slips`: a cell written `sound|odd` has one value in each copy."""

from schemas import catalogue

_ROWS = {
    "cdcm_discount_assets": ["Cable km,9000,8e4|0.08"],
    "cdcm_discount_costs": ["Faults,4e7|4e9,0,0,0,0"],
    "cdcm_discount_parameters": [
        "0.1,0.9,4e8|400,4e8|400,3e8|300,3e8|300,0,0,2e4|20,7e3|7,1e3|1,1e3|1,2e9|2e3,3e8|300,1e8,5e7,2e8,2e8,2e8,0.3"
    ],
    "cdcm_input_ldno_discounts": ["LV,LV,0.3|0.003"],
    "cdcm_input_load_profiles": ["Homes,aggregated,0.9|0.009,0.4|0.004"],
    "cdcm_input_moves": ["Shops,Works,900,60|6e4,50|0.05"],
    "cdcm_input_network_levels": ["HV,0.3|30,15e7|150,1.04|0.04,0.3|0.95,0.7,0.2,0.1,0.6"],
    "cdcm_input_parameters": [
        "366,0.04|0.0004,40|480,0.95|0.0095,500|5e5,0,2e7|20,3e7|30,9e7|90,0.6|0.006,2e7|20,780,3380,4600,260,3900,4600"
    ],
    "cdcm_input_published_adders": ["2|730,1|365,0.1|36"],
    "cdcm_input_revenue": ["A1,PU,4e8|400", "A4,RPIF,1.3|130", "B2,RB,5e6|5"],
    "cdcm_input_service_models": ["House,350|0.35"],
    "cdcm_input_targets": ["5e8|500,9e7|9e9,2e7|2e9"],
    "cdcm_input_volumes": [
        "direct,Domestic Aggregated,1e6|1e9,3e6|3e9,4e6|4e9,2e6|7e7,0,0,0",
        "direct,HV Site Specific Band 1,1e5,3e5,4e5,900,4e5|4e8,5e4|5e7,7e4|7e7",
    ],
}


def _file(table, rows):
    headings = ",".join(catalogue.inputs()[table].names)
    return "\n".join([headings, *(f"2024/25,_C,{row}" for row in rows)])


SLIPS = {table: _file(table, rows) for table, rows in _ROWS.items()}
