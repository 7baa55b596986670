"""A column's values must bear out its name, and the advice in a message must work."""

import random

import pytest

import obsrp
from support.logs import advised, as_text, orders, read, read_all, refusal

#: Order, line, aisle and position.
LINES = [(1, 1, 1, 14), (1, 2, 2, 4), (2, 1, 3, 18), (2, 2, 1, 3), (3, 1, 2, 9), (3, 2, 3, 7)]
ITEMS = [((0, 14), (4, 4)), ((8, 18), (0, 3)), ((4, 9), (8, 7))]


def log(header, extra):
    """A log whose last column holds what `extra` makes of an order and a line."""
    rows = [[o, f"08:0{o}", aisle, y, extra(o, line)] for o, line, aisle, y in LINES]
    return as_text([header.split(","), *rows])


@pytest.mark.parametrize(
    ("header", "extra"),
    [
        ("Auftrag,Zeit,Gang,Fach,Position", lambda _, line: 10 * line),
        ("Auftrag,Zeit,Gang,Platz,Pos.", lambda _, line: f"{10 * line:06}"),
        ("Pedido,Hora,Pasillo,Hueco,Posición", lambda _, line: line),
        ("Commande,Heure,Allée,Travée,Position", lambda _, line: line - 1),
        ("Order,Time,Aisle,Place,Pos", lambda _, line: line),
        ("Order,Time,Aisle,Bay,Pos", lambda _, line: f"{line}.0"),
        ("Order,Time,Aisle,Bay,Position", lambda order, _: ["Clerk", "Buyer"][order % 2]),
        ("Order,Time,Aisle,Bay,Place", lambda order, _: 1000 + order),
        ("Order,Time,Aisle,Bay,Size", lambda _, line: ["M", "XL"][line - 1]),
        ("Order,Time,Aisle,Bay,Arrival", lambda *_: "Leeds"),
        ("Order,Time,Aisle,Bay,Due", lambda order, _: 19.9 * order),
        ("Order,Time,Aisle,Bay,Picked", lambda *_: "yes"),
        ("Order,Time,Aisle,Bay,Pick time", lambda _, line: 7 + line),
        ("Order No,Time,Aisle,Bay,Order", lambda order, line: 2 * order + line - 2),
    ],
)
def test_a_column_that_belies_its_name_is_ignored_and_named(header, extra):
    instance, notes = read(log(header, extra))
    assert [(*order, order.due) for order in instance.orders] == [
        (str(number + 1), 60 * number, items, 1, None) for number, items in enumerate(ITEMS)
    ]
    name = header.split(",")[-1]
    assert f"column '{name}' " in notes and f"ignored columns: '{name}'" in notes


def test_line_numbers_are_found_in_a_long_log_that_is_sorted_by_something_else():
    rng = random.Random(0)
    rows = [[o, 0, 1, k + 1, rng.randint(1, 29)] for o in range(4000) for k in range(o % 4 + 1)]
    rng.shuffle(rows)
    assert "position is 'Bay'" in read([["Order", "Release", "Aisle", "Pos", "Bay"], *rows])[1]


def test_line_numbers_with_no_rival_are_refused_until_the_user_insists():
    content = log("Order,Time,Aisle,Regal,Pos", lambda _, line: line)
    message = refusal(content)
    assert "'Pos' counts each order's lines" in message and "'Regal'" in message
    assert orders(content, **advised(message, "--column position=Pos"))[0].items == ((0, 1), (4, 2))


def test_line_numbers_may_have_gaps():
    lines = [(1, 10), (1, 30), (2, 10), (2, 40), (3, 20), (4, 10), (4, 20)]
    rows = [[order, 0, 1, line, 3 * n + 2] for n, (order, line) in enumerate(lines)]
    assert "position is 'Bay'" in read([["Order", "Release", "Aisle", "Pos", "Bay"], *rows])[1]


def test_a_few_line_numbers_beside_an_unknown_column_get_advice():
    table = [["Order", "Release", "Aisle", "Pos", "Hylla"], [1, 0, 1, 1, 14], [1, 0, 1, 2, 4]]
    options = advised(read(table)[1].split("may count the lines")[1], "--column")
    assert orders(table, **options)[0].items == ((0, 14), (0, 4))


def test_advice_alone_leads_through_a_header_in_an_unknown_language():
    content = log("Pantanúmer,Tími,Gangur,Hilla,Vara", lambda _, line: f"K{line}0000")
    columns = {}
    for _ in range(3):
        columns |= advised(refusal(content, columns=columns), "--column")["columns"]
    assert [order.items for order in orders(content, columns=columns)] == ITEMS


def test_small_positions_are_no_line_numbers():
    content = log("Order,Time,Aisle,Other,Pos", lambda order, line: (order + line) % 3 + 1)
    assert orders(content)[0].items == ((0, 3), (4, 1))


@pytest.mark.parametrize("name", ["Päivä", "日付け", "Run of", 'The "$" day', "It's day"])
@pytest.mark.parametrize("spelling", ["2025-05-1{}", "1{}.05.2025", "2025051{}"])
def test_a_column_of_dates_is_named_whatever_it_is_called(name, spelling):
    content = log(f"Order,Time,Aisle,Bay,{name}", lambda order, _: spelling.format(order))
    _, notes = read(content, split="day")
    assert f"{name!r} is ignored, but may hold the date" in notes
    assert (
        len(read_all(content, split="day", **advised(notes.split("if so, give")[1], "--column"))[0])
        == 3
    )


@pytest.mark.parametrize(
    ("name", "extra", "role"),
    [
        ("Assigned operator", lambda order, _: ["Ann", "Bo"][order % 2], "picker"),
        ("User", lambda order, _: ["Ann", "Bo"][order % 2], "picker"),
        ("Badge", lambda order, _: order, "picker"),
        ("Stockwerk", lambda _, line: line, "zone"),
        ("WH zone", lambda _, line: line, "zone"),
        ("Kiszedve", lambda order, line: f"08:1{order}:{line}0", "picked"),
        ("Delivery slot", lambda order, _: f"09:1{order}", "due"),
    ],
)
def test_an_ignored_column_that_seems_to_matter_gets_advice(name, extra, role):
    content = log(f"Order,Time,Aisle,Bay,{name}", extra)
    instance, notes = read(content)
    assert instance.picker.count == 1
    options = advised(notes.split(f"'{name}' is ignored, but may hold")[1], "--column")
    assert options == {"columns": {role: name}}
    assert "ignored" not in read(content, **options)[1]


@pytest.mark.parametrize("name", ["Customer", "Artikel", "Status", "Versandart", "Lugar"])
def test_other_labels_are_only_listed(name):
    notes = read(log(f"Order,Time,Aisle,Bay,{name}", lambda order, _: ["Ab", "Cd"][order % 2]))[1]
    assert f"ignored columns: '{name}'" in notes and "may hold" not in notes


@pytest.mark.parametrize(
    "header",
    [
        "Auftragsnr.;Freigegeben am;Gang;Fach;Kommissionierer;Lagerbereich;Fällig bis;Gepickt am",
        "N° de commande;Date de lancement;Allée;Travée;Préparateur;Zone;Date d'échéance;Prélevé à",
        "Nº de pedido;Hora de liberación;Pasillo;Hueco;Operario;Zona;Fecha límite;Recogido a las",
        "Numero ordine;Data rilascio;Corsia;Posizione;Addetto;Area;Scadenza;Prelevato il",
        "Ordernr;Vrijgegeven;Gang;Positie;Orderpicker;Zone;Deadline;Gepickt om",
        "Nº do pedido;Liberação;Corredor;Posição;Separador;Setor;Prazo;Separado em",
        "Nr zamówienia;Czas zwolnienia;Alejka;Pozycja;Magazynier;Strefa;Termin;Pobrano",
        "Ordernummer;Frisläppt;Gång;Fack;Plockare;Zon;Senast;Plockad",
        "Objednávka;Uvolněno;Ulička;Pozice;Skladník;Zóna;Termín;Vychystáno",
    ],
)
def test_each_role_has_names_in_several_languages(header):
    day = "2025-05-12 "
    rows = [
        [o, f"{day}8:0{o}", aisle, y, f"U{o}", "A", f"{day}9:0{o}", f"{day}8:1{o}:{line}0"]
        for o, line, aisle, y in LINES
    ]
    instance, notes = read([header.split(";"), *rows])
    assert [(order.release, order.items, order.due) for order in instance.orders] == [
        (60 * number, items, 3600 + 60 * number) for number, items in enumerate(ITEMS)
    ]
    assert len(obsrp.log_facts(instance).recorded.tours) == instance.picker.count == 3
    assert "ignored" not in notes


@pytest.mark.parametrize(
    ("header", "extra", "about"),
    [
        ("Order,Time,Aisle,Regalfach,Pos", lambda _, line: line, "--column position=R"),
        ("Order,Time,Aisle,Ort,Town", lambda *_: "Ede", "--column position=O"),
        ("Order,Time,Aisle,Meter (m),Ex", lambda o, _: o + 7, '--column "position=M'),
        ("Order,Time,Aisle,Plaats,Town", lambda *_: "Ede", "--column position=P"),
        ("Order,Time,Aisle,Location,Town", lambda *_: "Ede", "--column position=L"),
        ("Order,Time,Row,Bay,Town", lambda *_: "Ede", "--column aisle=R"),
        ("Order,Buchungszeit,Aisle,Bay,Town", lambda *_: "Ede", "--column release=B"),
    ],
)
def test_a_refusal_names_the_column_whose_values_fit(header, extra, about):
    content = log(header, extra)
    assert [order.items for order in orders(content, **advised(refusal(content), about))] == ITEMS


def test_codes_under_an_unknown_name_lead_to_their_pattern():
    content = "Order,Release,Hylla\n1,0,WH1-H-01-10\n2,5,WH1-H-03-07\n"
    options = advised(refusal(content), "--column location")
    options |= advised(refusal(content, **options), "--location-pattern")
    assert [order.items for order in orders(content, **options)] == [((0, 10),), ((8, 7),)]


def days_under(name, cells):
    rows = [[n, f"08:0{n % 2}", 0, 5, cells[n // 2]] for n in range(4)]
    return [["Order", "Time", "x", "y", name], *rows]


@pytest.mark.parametrize(
    ("name", "cells"),
    [("Tag", (1, 2)), ("Delivery", ("2025-05-13", "2025-05-14"))],
)
def test_beside_times_of_day_a_date_is_offered_as_the_date(name, cells):
    notes = read(days_under(name, cells), split="day")[1]
    assert "--split day has no dates to go by" in notes
    options = advised(notes, f"--column date={name}")
    assert len(read_all(days_under(name, cells), split="day", **options)[0]) == 2


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Shift", ("Tue", "Wed")),
        ("Shift", ("13.05.", "14.05.")),
        ("Shift", (45790, 45791)),
        ("Monat", (5, 6)),
        ("Level", ("Ground", "Mezzanine")),
        ("Szedő", ("P01", "P02")),
        ("Alue", ("A", "B")),
        ("Resource", ("Laine", "Salo")),
        ("Type", ("Prélèvement", "Rangement")),
        ("Löschkennzeichen", ("", "X")),
        ("=Status", ("Done", "Cancelled")),
    ],
)
def test_a_column_of_few_values_is_named_with_them(name, cells):
    values = list(map(str, cells))
    assert (
        f"'{name}' is ignored, so the rows with each of {values}"
        in read(days_under(name, cells))[1]
    )


def test_a_number_of_days_is_not_offered_as_a_due_time():
    rows = [[n, "2025-05-13 08:00", 0, 5, n + 1] for n in range(3)]
    assert "may hold" not in read([["Order", "Time", "x", "y", "Days to date"], *rows])[1]


@pytest.mark.parametrize(("name", "time"), [("Pick date", ""), ("Picked at", " 09:00")])
def test_the_dates_of_picking_can_serve_the_releases(name, time):
    table = days_under(name, (f"2025-05-13{time}", f"2025-05-14{time}"))
    options = advised(read(table)[1].split("their days too")[1], "--column")
    days = read_all(table, split="day", **options)[0]
    assert [[order.release for order in day.orders] for day in days] == [[0, 60]] * 2
    assert (obsrp.log_facts(days[1]).recorded is not None) == bool(time)


def test_a_rival_for_the_position_gets_advice():
    content = log("Order,Time,Aisle,Bay,Depth", lambda order, _: 10 + order)
    options = advised(read(content)[1].split("as well as 'Depth'")[1], "--column")
    assert [order.items for order in orders(content, **options)] == ITEMS


@pytest.mark.parametrize("east", [4, 52])
def test_the_customers_coordinates_get_advice(east):
    content = log("Order,Time,Aisle,Bay,Coordinates", lambda order, _: f"({east}.{order}, 21.5)")
    message = read(content)[1] if east == 4 else refusal(content)
    options = advised(message.split("instead")[1], "--column")
    assert [order.items for order in orders(content, **options)] == ITEMS


def test_an_id_for_each_row_leads_to_the_orders():
    content = log("Beleg,Zeit,Gang,Fach,ID", lambda order, line: 7 * order + line)
    options = advised(read(content)[1].split("makes each row an order")[1], "--column")
    assert [order.items for order in orders(content, **options)] == ITEMS


def test_a_split_leads_to_the_column_that_it_needs():
    content = log("Order,Time,Aisle,Bay,Badge", lambda order, _: f"P0{order}")
    options = advised(refusal(content, split="picker"), "--column")
    assert len(read_all(content, split="picker", **options)[0]) == 3


def test_a_dates_own_time_of_day_is_not_dropped_in_silence():
    table = days_under("Date", ("2025-05-13 07:00", "2025-05-13 07:30"))
    options = advised(read(table)[1], "--column release=Date")
    assert [order.release for order in orders(table, **options)] == [0, 0, 1800, 1800]


def test_times_that_follow_the_walk_are_no_releases_whatever_their_name():
    rng, clock, last, picks, arrivals = random.Random(0), 0, 0, [], []
    for order in range(30):
        y = rng.randint(1, 29)
        clock, last = clock + round((abs(y - last) + 8) * rng.gauss(1, 0.1)), y
        picks.append([order, clock, 0, y])
        arrivals.append([order, 20 * order + rng.randint(0, 19), 0, y])
    assert "seems to hold the times" in read([["Order", "Time", "x", "y"], *picks])[1]
    assert "seems to hold the times" not in read([["Order", "Time", "x", "y"], *arrivals])[1]


def test_a_log_with_no_rows_has_its_facts_too():
    facts = obsrp.log_facts(read("order,release,x,y\n")[0])
    assert "the log has no rows" in facts.assumptions and facts.recorded is None


def test_every_ignored_column_is_listed():
    names = [f"c{number}" for number in range(40)]
    _, notes = read([["order", "release", "x", "y", "", *names], [1, 0, 0, 1, "a", *names[::-1]]])
    assert f"ignored columns: number 5, which has no name, {str(names)[1:-1]}\n" in notes


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        *(("Event", word) for word in ("Entnahme", "Préparé", "RECOGIDA")),
        ("Pick day", "2025-05-13"),
    ],
)
def test_one_row_an_order_shows_times_of_picking_by_another_column(name, cell):
    rows = [[order, f"08:0{order}", cell, 0, 5] for order in range(3)]
    notes = read([["Auftrag", "Zeit", name, "x", "y"], *rows])[1]
    assert "'Zeit' seems to hold the times at which items were picked" in notes


@pytest.mark.parametrize(
    ("content", "about", "sizes"),
    [
        (log("Order,Time,Aisle,Bay,Order qty", lambda _, line: line), "item_size", [3, 3, 3]),
        (log("Order,Time,Aisle,Bay,Order size", lambda *_: 1.5), "item_size", [3, 3, 3]),
        (log("Order,Time,Aisle,Bay,Size", lambda _, line: line), "size=", [1, 1, 1]),
    ],
)
def test_advice_on_sizes_works(content, about, sizes):
    notes = read(content)[1]
    about = next(flag for flag in (f"--column {about}", f'--column "{about}') if flag in notes)
    assert [order.size for order in orders(content, **advised(notes, about))] == sizes


def test_skipping_rows_is_advised_only_where_some_would_stay():
    content = "order,release,x,y\na,0,0,{}\nb,0,0,far\n"
    assert len(orders(content.format(1), **advised(refusal(content.format(1)), "--skip"))) == 1
    assert "--skip-bad-rows" not in refusal(content.format("near"))
    many = "order,release,x,y\n" + "".join(f"{n},day {n}x,0,1\n" for n in range(500))
    assert "--column release=NAME" in refusal(many) and "--skip" not in refusal(many)


@pytest.mark.parametrize(
    "row",
    ["A-17;13.05.2025;08:00;Sandal;2;14", "17;2025-05-13 08:00;A2;14", "17;30;[4, 14]"],
)
def test_the_header_that_is_suggested_works(row):
    content = f"{row}\n{row}\n"
    header = refusal(content).split("as in ")[1]
    assert orders(f"{header}\n{content}")[0].items == ((4, 14), (4, 14))


def test_a_night_shift_may_keep_the_date_on_which_it_began():
    rows = [(13, "22:00"), (13, "23:30"), (13, "01:00"), (14, "22:00"), (14, "02:00")]
    table = [[number, f"2025-05-{day}", time, 0, 1] for number, (day, time) in enumerate(rows)]
    for name, lines in (("Date", table), ("Schichtdatum", table[::-1])):
        days, notes = read_all([["order", name, "time", "x", "y"], *lines], split="day")
        hours = [sorted(order.release / 3600 for order in day.orders) for day in days]
        assert hours == [[0, 1.5, 3], [0, 4]] and "night shift" in notes


def elapsed(first, second, header="release", **options):
    instance, notes = read(
        [["order", header, "x", "y"], [1, first, 0, 1], [2, second, 0, 1]], **options
    )
    return instance.orders[1].release - instance.orders[0].release, notes, instance


@pytest.mark.parametrize(
    ("name", "zone", "offset"),
    [
        ("CST", "Asia/Shanghai", "+08:00"),
        ("CST", "+08:00", "+08:00"),
        ("CST", "America/Chicago", "-06:00"),
        ("PST", "Asia/Manila", "+08:00"),
        ("BST", "Asia/Dhaka", "+06:00"),
        ("IST", "Asia/Jerusalem", "+02:00"),
    ],
)
def test_the_stated_zone_settles_an_abbreviation(name, zone, offset):
    seconds, notes, _ = elapsed(
        f"2025-01-14T08:00{offset}", f"2025-01-14 08:05 {name}", timezone=zone
    )
    assert seconds == 300 and "several time zones" not in notes


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_an_abbreviation_that_stays_open_gets_a_warning(zone):
    notes = elapsed("2025-01-14 08:00 CST", "2025-01-14 08:05 CST", timezone=zone)[1]
    assert "CST stands for several time zones, and is read as UTC-6" in notes


@pytest.mark.parametrize(
    ("zone", "hours"), [("CET", 2), ("MEZ", 2), ("mesz", 2), ("PST", -7), ("EST", -4), ("GMT", 0)]
)
def test_an_abbreviation_as_the_zone_follows_summer_time(zone, hours):
    assert elapsed("2025-07-14T08:00Z", "2025-07-14 08:00", timezone=zone)[0] == -3600 * hours
    header = f"Time ({zone})"
    assert elapsed("2025-07-14T08:00Z", "2025-07-14 08:00", header)[0] == -3600 * hours


@pytest.mark.parametrize(("year", "whole"), [(72, 1972), (69, 2069), (99, 1999), (25, 2025)])
def test_a_year_of_two_digits_is_the_same_in_any_spelling(year, whole):
    seconds, _, instance = elapsed(f"14-Mar-{year} 08:00", f"14.03.{year} 08:05")
    assert seconds == 300 and obsrp.log_facts(instance).origin.year == whole


@pytest.mark.parametrize("ids", [("a1", "A1"), ("901", "901.0")])
def test_one_id_in_two_spellings_is_named(ids):
    instance, notes = read([["order", "release", "x", "y"], *([name, 0, 0, 1] for name in ids)])
    assert len(instance.orders) == 2 and f"different orders: {ids[0]!r} and {ids[1]!r}" in notes


def test_full_width_digits_name_the_same_order():
    (order,) = orders("order,release,x,y\n\uff19\uff11,0,0,1\n91,0,4,2\n")
    assert (order.id, len(order.items)) == ("91", 2)


@pytest.mark.parametrize("code", ["A1", "A\uff11"])
def test_full_width_digits_name_the_same_location(code):
    (order,) = orders(f"order,release,location\n1,0,{code}\n", locations={"A\uff11": (4, 2)})
    assert order.items == ((4, 2),)
