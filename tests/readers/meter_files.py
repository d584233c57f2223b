"""Write half-hourly readings as a provider might. Times come from `zoneinfo`, and nothing from the readers."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from random import Random
from zoneinfo import ZoneInfo

from tests.duos.made_up import mpan
from tests.readers.files import workbook

ZONES = {"utc": UTC, "local": ZoneInfo("Europe/London")}
HALF_HOUR = timedelta(minutes=30)
CHANNELS = ("import_kwh", "export_kwh", "reactive_import_kvarh", "reactive_export_kvarh")
# Names for each channel in turn, and what a half hour's energy is multiplied by under them.
NAMINGS = [
    (("AI", "AE", "RI", "RE"), 1),
    (("Active Import (kWh)", "Active Export (kWh)", "Reactive Import (kVArh)", "Reactive Export (kVArh)"), 1),
    (("Consumption kWh", "kWh exported", "kVArh lag", "kVArh lead"), 1),
    (("importKwh", "exportKwh", "reactiveImportKvarh", "reactiveExportKvarh"), 1),
    (("Import kW", "Export kW", "Import kVAr", "Export kVAr"), 2),
    (("IMPORT_MWH", "EXPORT_MWH", "IMPORT_MVARH", "EXPORT_MVARH"), Decimal("0.001")),
]
DATES = ("%d/%m/%Y", "%Y-%m-%d", "%d-%b-%y", "%d %B %Y", "%Y%m%d", "%d.%m.%Y")
TIMES = ("%H:%M", "%H:%M:%S", "%I:%M %p", "%H%M", "T%H_%M", "[%H.%M]")


def starts_of(day, clock):
    """The UTC start of each half hour in that clock's day."""
    first, end = (datetime.combine(day + timedelta(n), time(), ZONES[clock]).astimezone(UTC) for n in (0, 1))
    return [first + n * HALF_HOUR for n in range((end - first) // HALF_HOUR)]


def table(*rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def half_hours(batches):
    """What was read, as {(mpan, UTC start, channel): value}. No reading may come twice."""
    rows = (row for batch in batches for row in batch.rows.to_dicts())
    found = [
        ((row["mpan"], row["start_utc"].replace(tzinfo=UTC), name), row[name])
        for row in rows
        for name in CHANNELS
        if row[name] is not None
    ]
    assert len(found) == len(dict(found))
    return dict(found)


@dataclass
class Provider:
    """One seed's readings, and its way of writing them."""

    random: Random
    settings: dict = field(default_factory=dict)  # all that a user could know about the file
    readings: dict = field(default_factory=dict)

    def __post_init__(self):
        choose = self.random.choice
        self.clock = choose(["utc", "local"])
        first = choose([date(2024, 3, 30), date(2024, 10, 26), date(2024, 7, 15), date(2025, 1, 20), date(2025, 3, 30)])
        self.days = [first + timedelta(n) for n in range(choose([1, 2, 3]))]
        self.mpans = [mpan(n) for n in range(1, choose([2, 3]))]
        self.channels = choose([[0], [0], [1], [2], [0, 2], [0, 1, 2, 3]])
        self.names, self.factor = choose(NAMINGS)
        self.dates = choose(DATES)
        self.settings["clock"] = self.clock
        self.says = choose(["", "", {"utc": " (UTC)", "local": " (local time)"}[self.clock]])
        self.mpan_in = choose(["column", "column", "title", "option"]) if len(self.mpans) == 1 else "column"
        self.mpan_form = choose(["{}", "S 00 845 071 {}", "00845071{}"])
        for core in self.mpans:
            for start in (start for day in self.days for start in starts_of(day, self.clock)):
                for channel in self.channels:
                    self.readings[core, start, CHANNELS[channel]] = Decimal(self.random.randrange(1, 90_000)) / 1000

    def write(self):
        choose = self.random.choice
        header, rows = choose([self._by_day, self._by_half_hour])()
        titles = choose([[], [["Half-hourly data"], []], [["Printed 02/04/2025 09:00 BST"], ["Customer", "Lead Ltd"]]])
        if self.mpan_in == "title":
            titles = [*titles, [f"MPAN: {self.mpans[0]}"]]
        if self.mpan_in == "option":
            self.settings["mpan"] = self.mpans[0]
        rows = [*titles, *header, *rows]
        if self.random.random() < 0.1:
            return workbook(Data=[[str(cell) for cell in row] for row in rows])
        return table(*rows, separator=choose(",,;\t"))

    def _figure(self, core, start, channel):
        return f"{self.readings[core, start, CHANNELS[channel]] * self.factor:.7f}"

    def _meter(self, core):
        return [self.mpan_form.format(core), "K12"] if self.mpan_in == "column" else []

    def _meter_headings(self):
        heading = self.random.choice(["MPAN", "Supply number", "Meter point", "Ref"])
        return [heading, "Serial"] if self.mpan_in == "column" else []

    def _groups(self):
        """Each channel on a row of its own, or all side by side."""
        apart = self.random.random() < 0.5
        return apart, [[channel] for channel in self.channels] if apart else [self.channels]

    def _by_day(self):
        choose = self.random.choice
        apart, groups = self._groups()
        flags, is_ends, by_heading = choose([False, True]), choose([0, 1]), False
        width = 50 if self.clock == "local" else choose([48, 48, 50])
        if form := choose([None, *TIMES]) if self.random.random() < 0.6 else None:
            slots = [f"{datetime(2000, 1, 1) + (n + is_ends) * HALF_HOUR:{form}}" for n in range(48)]
            by_heading = self.clock == "local" and choose([False, True])
            slots += [f"{slot} GMT" for slot in slots[2:4]] if by_heading else ["Extra 1", "Extra 2"][: width - 48]
        else:
            form = choose(["{}", "HH{:02}", "Period {}", "P{}"])
            slots = [form.format(n) for n in range(1, width + 1)]
        header = [*self._meter_headings(), choose(["Date", "Read day", "Settlement Date"]) + self.says]
        header += ["Channel"] * apart
        for channel in groups[0]:
            for slot in slots:
                header += [slot if apart else f"{self.names[channel]} {slot}", *["Flag"] * flags]
        rows = []
        for core, day, group in ((c, d, g) for c in self.mpans for d in self.days for g in groups):
            row = [*self._meter(core), f"{day:{self.dates}}", *[self.names[group[0]]] * apart]
            for channel in group:
                cells = [self._figure(core, start, channel) for start in starts_of(day, self.clock)]
                if by_heading and len(cells) == 46:
                    cells[2:2] = ["", ""]
                elif by_heading and len(cells) == 50:
                    cells = cells[:4] + cells[6:] + cells[4:6]
                for cell in cells + [""] * (width - len(cells)):
                    row += [cell, *["A" if cell else ""] * flags]
            rows.append(row)
        self.random.shuffle(rows)
        return [header] * (not (apart and not self.says and self.random.random() < 0.2 and not by_heading)), rows

    def _by_half_hour(self):
        choose = self.random.choice
        apart, groups = self._groups()
        way = choose(["together", "apart", "offset", "period"])
        side, adds_on_the_wall = choose(["start", "end"]), choose([False, True])
        self.settings["stamps"] = side
        named = choose(["Time", f"Period {side}"])
        when = {"apart": ["Date", named + self.says], "period": ["Date" + self.says, "HH"]}
        header = [*self._meter_headings(), *when.get(way, [named + self.says])]
        header += ["Measurement", "Value"] if apart else [self.names[channel] for channel in self.channels]
        rows = []
        for core, group, day in ((c, g, d) for c in self.mpans for g in groups for d in self.days):
            for period, start in enumerate(starts_of(day, self.clock), 1):
                stamp = (start + HALF_HOUR * (side == "end")).astimezone(ZONES[self.clock])
                if side == "end" and adds_on_the_wall and way != "offset":
                    stamp = start.astimezone(ZONES[self.clock]).replace(tzinfo=None) + HALF_HOUR
                cells = {
                    "together": [f"{stamp:{self.dates} %H:%M}"],
                    "apart": [f"{stamp:{self.dates}}", f"{stamp:%H:%M}"],
                    "offset": [stamp.isoformat()],
                    "period": [f"{day:{self.dates}}", period],
                }[way]
                figures = [self._figure(core, start, channel) for channel in group]
                rows.append([*self._meter(core), *cells, *[self.names[group[0]]] * apart, *figures, "A"])
        return [[*header, "Status"]], rows[:: choose([1, 1, -1])]
