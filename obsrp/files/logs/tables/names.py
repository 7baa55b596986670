"""The names that exports give their columns, in several languages, and the role of each."""

import re
import unicodedata
from itertools import product


def key(text: str) -> str:
    """A name without its letter case, accents, spaces and punctuation."""
    spelt = text.lstrip("# ").replace("#", "no").replace("°", "o")
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", spelt).casefold()))


_LINKS = re.compile(
    r"(?<= )(?:(?:de|du|do|da|di|del|dell|della|des|der|van|of|the|la|las|le|il|à|a|em|en|om|op|"
    r"alle|às|bis|el|am|um|kl)\b\.? ?|[dl]['\u2019])",
    re.IGNORECASE,
)


def short_key(text: str) -> str:
    """The key of a name such as "N° de commande" or "Gepickt om", without its linking words."""
    return key(_LINKS.sub("", text.replace("_", " ")))


def _names(stems: str, endings: str = "-") -> set[str]:
    """Each stem with each ending, either way round. A dash stands for no ending."""
    pairs = product(map(key, stems.split()), list(map(key, endings.split())))
    return {name for a, b in pairs for name in (a + b, b + a)}


_NUMBER = "- id number no nr num nbr ref reference code key"
_LABEL = _NUMBER + " name nummer numero nom nombre naam"
_MOMENT = "time timestamp ts datetime at on dt"
_TIME = "zeit zeitpunkt uhrzeit am um heure heurede hora horade ora oradi tijd tijdstip czas"
_TIME += " horário orario fechahora dataora datahora tid tidpunkt aika čas godzina время 时间 日時"
_DATE = "date day datum tag jour fecha data dato päivä дата 日期 日"
_EVENTS = (
    "release released orderrelease orderreleased",
    "arrival arrived received orderarrival orderreceived",
    "order ordered placed orderplaced purchase orderpurchase",
    "created creation create ordercreated ordercreation entry",
)
_ORDERING = "commande pedido ordine bestelling encomenda zamówienia заказа 下单 注文 受注"
_RELEASE = (
    "freigabe freigegeben libération libéré libérée lancement liberación liberado liberação "
    "rilascio rilasciato vrijgave vrijgegeven zwolnienia zwolnienie zwolniono frisläppt frigivet "
    "uvolněno uvolnění vapautettu"
)
_DUE = (
    "due dueby deadline cutoff shipby promised requiredby needby fällig fälligkeit fälligkeits "
    "termin frist liefertermin échéance limite vencimiento plazo scadenza prazo uiterste senast "
    "määräaika срок 截止 納期"
)
_PICKING = (
    "pick picking kommissionier kommissionierung entnahme prélèvement préparation recogida "
    "preparación prelievo separação pobrania kompletacji plock pluk keräily vychystání "
    "отбора сборки 拣货 ピッキング"
)
_PICKED = (
    "picked gepickt kommissioniert entnommen prélevé recogido prelevato separado pobrano plockad "
    "plukket kerätty vychystáno собрано"
)
_CONFIRMED = "scan scanned confirmed confirmation pickconfirmed quittiert quittierung"

#: For each role, its names. A name in an earlier set is preferred to one in a later set.
_SYNONYMS: dict[str, list[set[str]]] = {
    "order": [
        {"order"},
        _names("order orders ord", _NUMBER)
        | _names(
            "auftrag auftrags bestellung bestell commande pedido ordine", _NUMBER + " nummer numero"
        )
        | {"ordernummer"},
        _names("salesorder customerorder pickorder", _NUMBER) | _names("so", "id number no"),
        _names("picklist pickticket shipment", _NUMBER) | _names("delivery", "id number no"),
        {"id"},
        _names(
            "zamówienie zamówienia zlecenie zlecenia bestelling encomenda ordre objednávka tilaus "
            "sipariş rendelés заказ заказа 订单 订单号 注文番号",
            _NUMBER + " nummer numer numero номер",
        ),
    ],
    "release": [
        {"release"},
        _names(_EVENTS[0], "- " + _MOMENT) | _names(_RELEASE, "- " + _TIME),
        _names(_EVENTS[1], "- " + _MOMENT) | _names("eingang eingangs", _TIME),
        _names(_EVENTS[2], _MOMENT)
        | {"placed", "bestellzeit", "auftragszeit"}
        | _names(_ORDERING, _TIME),
        _names(_EVENTS[3], _MOMENT) | {"created"},
        _names("time timestamp datetime timeofday zeit uhrzeit zeitstempel heure hora tijd")
        | _names("horodatage ora orario tijdstip czas godzina время 时间 時刻")
        | _names("tid tidsstämpel tijdstempel aika čas saat marcatiempo znacznikczasu")
        | _names("datumzeit datumuhrzeit dateheure dateetheure fechahora fechayhora dataora 日時")
        | _names("dataeora datahora dataehora datumtijd dateandtime zaman"),
    ],
    # These sets line up with those of the release, so that the two can be compared.
    "date": [
        set(),
        _names(_EVENTS[0], "date day") | _names(_RELEASE, _DATE),
        _names(_EVENTS[1], "date day") | {"eingangsdatum"},
        _names(_EVENTS[2], "date day")
        | {"bestelldatum", "auftragsdatum"}
        | _names(_ORDERING, _DATE),
        _names(_EVENTS[3], "date day"),
        _names("date day datum fecha"),
        _names("data jour dia giorno dag дата 日期 日付"),
        _names(
            "shift work working business production prod schicht arbeits poste turno dienst ploeg "
            "zmiany skift směny 勤務 作業",
            _DATE,
        ),
    ],
    "x": [{"x"}, _names("x", "coord coordinate pos position loc location koordinate")],
    "y": [{"y"}, _names("y", "coord coordinate pos position loc location koordinate")],
    "place": [{"place"}, _names("coord coords coordinate coordinates xy point koordinaten")],
    "aisle": [
        {"aisle"},
        _names("aisle alley gang gasse allee pasillo lane", _NUMBER + " index name"),
        _names(
            "corsia corridoio corredor gangpad alejka aleja ulička käytävä проход 巷道 通路 "
            "koridor",
            _NUMBER,
        ),
    ],
    "position": [
        {"position"},
        _names("pos offset depth") | _names("aisle", "position pos") | {"positioninaisle"},
        _names("bay slot cell", _NUMBER),
        _names("posición posizione posição positie pozycja pozice позиция 位置"),
        _names("fach feld platz travée casier hueco módulo campata vak gniazdo fack", _NUMBER),
    ],
    "location": [
        {"location"},
        _names("location loc bin", _NUMBER + " name") | _names("location", "pick storage bin"),
        _names("storagebin lagerplatz stellplatz emplacement ubicacion"),
        _names("slot", _NUMBER),
        _names("lagerort ubicazione locatie localização lokalizacja lagerplats lokace ячейка 库位")
        | _names("lokasyon ロケーション"),
    ],
    "node": [{"node"}, _names("node row", _NUMBER + " index")],
    "article": [
        _names("sku", _NUMBER),
        _names("article artikel material product produit producto", _NUMBER + " nummer")
        | {"matnr"},
        _names("item part", "id number no code") | {"ean", "gtin"},
    ],
    "size": [{"size"}, {"ordersize"}],
    "item_size": [_names("size", "item line")],
    "quantity": [
        {"quantity"},
        _names("quantity qty", "- pick picked order ordered")
        | _names("pcs pieces units menge anzahl quantite cantidad"),
    ],
    "due": [{"due"}, _names(_DUE, f"- by {_MOMENT} {_TIME}")],
    "due_date": [_names(_DUE, _DATE)],
    "picked": [
        {"picked"},
        _names(_PICKED, f"- le {_MOMENT} {_TIME}") | _names(_PICKING, f"{_MOMENT} {_TIME}"),
        _names(_CONFIRMED, f"{_MOMENT} {_TIME}") | {"done"},
    ],
    "picked_date": [_names(f"{_PICKED} {_PICKING}", _DATE), _names(_CONFIRMED, _DATE)],
    "picker": [
        {"picker"},
        _names(
            "picker pickedby selector kommissionierer kommissioniertvon gepicktvon préparépar "
            "préparateur préparatrice preparadopor "
            "preparador prelevatore separador orderverzamelaar magazynier kompletujący сборщик "
            "orderpicker plockare plukker kerääjä skladník комплектовщик 拣货员 ピッカー",
            _LABEL,
        ),
        _names(
            "operator worker employee associate mitarbeiter bediener opérateur cariste operario "
            "operador operatore addetto medewerker pracownik 作業者",
            _LABEL,
        ),
        _names("user benutzer utilisateur usuario utente gebruiker użytkownik", _LABEL),
    ],
    "tour": [
        {"tour"},
        _names("tour trip picktour pickrun pickroute pickbatch rundgang tournée", _LABEL),
        _names("batch route run round ronde runda recorrido ruta rota trasa giro viaje", _LABEL),
    ],
    "zone": [
        {"zone"},
        _names(
            "zone pickzone storagezone zonestockage lagerzone zona zon vyöhyke strefa зона "
            "库区 ゾーン bölge",
            _LABEL,
        ),
        _names(
            "area pickarea storagearea bereich lagerbereich secteur sector setor settore gebied "
            "エリア",
            _LABEL,
        ),
        _names("hall halle hal nave floor etage building warehouse lager entrepôt almacén", _LABEL),
    ],
}

ROLES = tuple(_SYNONYMS)
PLACE_ROLES = ("x", "y", "place", "aisle", "position", "location", "node")

#: The ranks of names such as "time", which do not say of what, of those such as "shift date",
#: and of those such as "user", which need not be a picker's.
BARE_TIME, SHIFT_DATE, ANY_PERSON = (
    len(_SYNONYMS[role]) - 1 for role in ("release", "date", "picker")
)

#: For each name's key, the roles that it may stand for, with its rank in each.
RANKS: dict[str, dict[str, int]] = {}
for _role, _sets in _SYNONYMS.items():
    for _rank, _set in enumerate(_sets):
        for _name in _set:
            RANKS.setdefault(_name, {}).setdefault(_role, _rank)


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile("|".join(map(key, words.split())))


#: Parts of names that only hint at a role. They are enough for a warning, and not for a reading.
HINTS = {
    "due": _any_of(_DUE + " deliver liefer livraison entrega consegna"),
    "picked": _any_of(f"{_PICKED} {_PICKING} {_CONFIRMED} complet finish erledigt"),
    "date": re.compile(
        "date|datum|fecha|дата|日期|日付|(day|dag|jour|journee|jornada|giorno|dzien|день)$|"
        "^(tag|den|nap|gun|paiva)(no|nr)?$"
    ),
    "picker": _any_of(
        "picker pickedby operator opérateur operador operario worker employee staff user personal "
        "kommissionierer mitarbeiter benutzer préparat preparador addetto medewerker pracownik "
        "plockare plukker сборщик сотрудник 拣货员 作業者 担当者 badge assigned assignee login "
        "matricul matricol empleado funcionário dipendente bearbeiter lagerist magasinier "
        "magazzinier werknemer anställd työntekijä zaměstnan"
    ),
    "zone": re.compile(
        "(?<!time)(?<!zeit)zon[ea]|area|bereich|strefa|se[ck]t([eo]u?r|ion)|lagertyp|storagetype|"
        "mezzanin|geschoss|stockwerk|verdieping|planta|piano|pietro|hall|gebaude|batiment|"
        "^site|standort|warehouse|magazijn|magazyn|magazzino|armazem|bolge|склад|зона|区"
    ),
}

#: Parts of the names of columns that hold neither a picker, nor a zone, nor a place on the floor.
OTHER_LABELS = _any_of(
    "sku artic artik artíc item product produ prodotto material descr bezeichnung categor kategor "
    "brand color colour couleur farbe size größe taille pointure talla taglia maat unit uom "
    "einheit custom client kund klant town city stadt ville ciudad città cidade miasto countr land "
    "pays postal postcode plz zip carrier ship versand transport channel status state estado prio "
    "event action vorgang comment note side seite currency price weight "
    "gewicht wave charge サイズ 商品"
)

#: Parts of the names of columns that say what kind of row each is, or what became of it.
ROW_KINDS = _any_of(
    "status state statut estado stato action activit movement mouvement bewegung bwart vorgang "
    "worktype tasktype linetype operationtype transaction event direction cancel storn delet void "
    "annul loekz lösch absage reject"
)

#: What such columns call rows that are no picks.
NO_PICKS = re.compile(
    "cancel|storn|an+ul|void|delet|geloscht|reject|abort|skipped|putaway|einlager|replen|"
    "nachschub|umlager|receipt|receiving|wareneingang|retour|cyclecount|inventur|inbound|incoming|"
    "(draft|put|place|drop|dropoff|packing|return|transfer|count)$"
)

#: What a log of events calls a pick.
PICK_EVENTS = _names(
    f"{_PICKED} {_PICKING} préparé prélever preparado picken", "- confirm confirmed confirmation"
)
