"""The tables. The reader, the input sheets and docs/tables.md are all made from this."""

from dataclasses import replace

from xl_papercut.tables.columns import Column as C
from xl_papercut.tables.columns import TableSpec
from xl_papercut.tables.values import units as u

UNNAMED_GRADE = "Paper"

# fmt: off
_GRADE_WORDS = "grade code, grade name, paper grade, quality, sorte, марка, сорт"
_IN_ASIA = "品种, 纸种, 紙種, 品種, 銘柄, 지종, เกรด"
_GRADE = C("grade", "Grade", "name", "A grade from the Grades table.", refers="Grades",
           synonyms=f"{_GRADE_WORDS}, paper, product, qualité, calidad, gatunek, "
                    f"kalite, {_IN_ASIA}")
_MACHINE_WORDS = "paper machine, machine name, maschine, машина, бдм"
_MACHINE = C("machine", "Machine", "name", "A machine from the Machines table.",
             refers="Machines", synonyms=_MACHINE_WORDS)
_EQUIPMENT = C("equipment", "Equipment", "name", "A machine or a slitter.", refers="Equipment",
               synonyms="machine, slitter, resource")
_WIDTH = C("width_mm", "Width", "number", "Width of each roll.", u.WIDTH, positive=True,
           synonyms="roll width, reel width, deckle, size, roll size, slit width, cut width, "
                    "order width, breite, rollenbreite, largeur, laize, ancho, ширина, формат, "
                    "larghezza, largura, szerokość, šířka, genişlik, 宽度, 幅宽, 门幅, 寬度, 幅, "
                    "紙幅, 폭, 지폭, หน้ากว้าง")
_LENGTH = C("length_m", "Length", "number", "Length of paper on each roll.", u.LENGTH,
            "by the diameter, else the grade's",
            "roll length, reel length, length per roll, running length, länge, lauflänge, "
            "rollenlänge, longueur, longitud, длина, намотка")
_DIAMETER = C("diameter_mm", "Diameter", "number",
              "Outer diameter. Gives the length, with the grade's caliper.", u.WIDTH, "none",
              "roll diameter, reel diameter, outer diameter, outside diameter, od, roll od, "
              "durchmesser, rollendurchmesser, diamètre, diámetro, диаметр")
_CORE = C("core_mm", "Core", "number", "Core diameter. Rolls of one set share it.", u.WIDTH,
          "none", "core diameter, core size, core id, core od, inner diameter, "
          "inside diameter, hülse, hülsendurchmesser, mandrin, гильза, втулка")
_HOURS_WORDS = "available hours, hours available, часы"

ORDERS = TableSpec("Orders", "The order book: one row for each width that a customer wants.", (
    C("order", "Order", "name", "Order number. With its line, different on every row.",
      synonyms="order number, order id, order ref, sales order, sales order number, so, "
               "so number, mill order, sales document, auftrag, auftragsnummer, auftragsnr, "
               "commande, pedido, заказ, номер заказа, no заказа, ordine, zamówienie, objednávka, "
               "sipariş, sipariş no, 订单号, 訂單號, 受注番号, 注文番号, 주문번호, เลขที่ใบสั่งซื้อ"),
    C("customer", "Customer", "text", "Shown with the order in the results.", blank="none",
      synonyms="customers, customer name, client, client name, buyer, sold to, sold-to party, "
               "kunde, cliente, клиент, заказчик, "
               "покупатель, klient, zákazník, müşteri, 客户, 客戶, 得意先, 고객, ลูกค้า"),
    _GRADE,
    _WIDTH,
    C("quantity", "Quantity", "number", "How much is ordered, in the unit beside it.", u.ORDERED,
      synonyms="order quantity, ordered, quantity ordered, ordered quantity, weight, order weight, "
               "open quantity, required quantity, quantity required, "
               "menge, cantidad, quantité, количество, кол-во, вес, quantità, quantidade, "
               "ilość, množství, miktar, 数量, 數量, 수량, จำนวน"),
    C("unit", "Unit", "choice", "What the quantity counts. m and ft are running lengths.",
      blank="t, or the weight_unit setting",
      choices=("t", "rolls", "kg", "lb", "short tons", "m", "m2", "ft", "msf"),
      synonyms="units, uom, u/m, unit of measure, quantity unit, order unit, sales unit, "
               "einheit, ед изм, единица"),
    C("due", "Due", "moment", "A date alone means the end of that day.", blank="no due date",
      synonyms="due date, date due, due by, due on, delivery date, deadline, ship date, "
               "required date, required by, date required, required delivery date, "
               "required ship date, requested date, request date, requested delivery date, "
               "requested ship date, promised date, promise date, confirmed date, "
               "confirmed delivery date, shipping date, shipment date, dispatch date, "
               "despatch date, deliver by, ship by, need by, need date, liefertermin, lieferdatum, "
               "termin, date de livraison, fecha de entrega, срок, дата отгрузки, дата поставки, "
               "срок поставки",
      if_dates="delivery, required delivery, requested delivery, required, requested, promised, "
               "wanted, ship, shipping, shipment, dispatch, despatch, ex mill, etd, lieferung, "
               "livraison, entrega, отгрузка, consegna, termin dostawy, termín, teslim tarihi, "
               "交货日期, 交期, 納期, 납기, 납기일, กำหนดส่ง"),
    _LENGTH,
    _DIAMETER,
    _CORE,
    C("under_pct", "Under", "percent", "How far short it may ship. 100 makes it a filler.",
      u.PERCENT, "the under_pct setting", "under tolerance, tolerance under, underrun, "
      "minus tolerance, tolerance minus, under delivery", most=100),
    C("over_pct", "Over", "percent", "How far over it may ship.", u.PERCENT,
      "the over_pct setting", "over tolerance, tolerance over, overrun, plus tolerance, "
      "tolerance plus, over delivery"),
    C("tolerance_pct", "Tolerance", "percent", "Under and over in one, as exports give it.",
      u.PERCENT, "see those two", "quantity tolerance, delivery tolerance, toleranz, допуск",
      most=100, stands_for=("under_pct", "over_pct")),
    C("price_per_t", "Price", "number", "Selling price.", u.PRICE, "the grade's value",
      "selling price, sales price, net price, preis, цена"),
    C("machine", "Machine", "name", "Ties the order to one machine's paper.", blank="any",
      refers="Machines", synonyms=_MACHINE_WORDS),
    C("priority", "Priority", "whole", "Who is served first when not all can be: 1, then 2.",
      u.COUNT, "last", "order priority, delivery priority, prio, priorität, priorité, prioridad, "
      "приоритет", positive=True, lenient=True),
    C("min_length_m", "Min length", "number", "Shortest roll that it accepts.", u.LENGTH,
      "its length", "minimum length, length min, min roll length", rare=True),
    C("max_length_m", "Max length", "number", "Longest roll that it accepts.", u.LENGTH,
      "its length", "maximum length, length max, max roll length", rare=True),
    C("min_diameter_mm", "Min diameter", "number", "Smallest roll that it accepts.", u.WIDTH,
      "its diameter", "minimum diameter, diameter min, min od, od min, min roll diameter",
      rare=True),
    C("max_diameter_mm", "Max diameter", "number", "Largest roll that it accepts.", u.WIDTH,
      "its diameter", "maximum diameter, diameter max, max od, od max, max roll diameter",
      rare=True),
    C("no_edge", "No edge", "flag",
      "Yes: its rolls are never the first or the last across a machine's reel.", blank="no",
      rare=True),
    C("keep_apart", "Keep apart", "text",
      "Any text. Orders share a job only if theirs is the same, or blank.",
      blank="it goes with any order", rare=True),
    C("cut_length_m", "Chosen length", "number", "Pins the length within the range.", u.LENGTH,
      "the product chooses", rare=True, kept=True),
    C("produced_rolls", "Produced rolls", "whole",
      "Cut already. They count towards the quantity. Lower it for rejects.", blank="0", rare=True,
      kept=True),
    C("produced_m", "Produced length", "number",
      "Running length cut already, for an order with no roll length.", u.LENGTH, "0", rare=True,
      kept=True),
    C("booked", "Booked by export", "number",
      "Produced rolls (or metres) that the last import showed as no longer open.", blank="0",
      rare=True, kept=True),
    C("taken_off", "Taken off at import", "number",
      "What an import left out of the quantity, as no longer open.", blank="0", rare=True,
      kept=True),
), ("order",), required=True, synonyms="order book, заказы")

ORDER_DETAILS = TableSpec("Orders", "Columns of an export that say how to read the others.", (
    C("line", "Line", "name", "The line or item of the order. Joined to it: 4711/10."),
    C("status", "Status", "text", "Cancelled and finished lines are left out."),
    C("leave_out", "Leave out if", "text",
      "With values after it, the lines to leave out: leave out if C, X. Or leave out if filled."),
    C("open_quantity", "Open quantity", "number", "What is left to make. Blank is 0.", u.ORDERED),
    C("delivered", "Delivered", "number", "Taken off the quantity. Blank is 0.", u.ORDERED),
    C("grammage", "Grammage", "number", "Completes the grade, and is checked against it.",
      u.GRAMMAGE),
    C("width_unit", "Width unit", "text", "The unit of each width."),
    C("length_unit", "Length unit", "text", "The unit of each length."),
    C("diameter_unit", "Diameter unit", "text", "The unit of each diameter."),
    C("core_unit", "Core unit", "text", "The unit of each core."),
    C("price_unit", "Price unit", "text", "What each price is for: t, kg, lb or a roll."),
    C("price_per", "Price per", "text", "How many of that unit each price is for, such as 100."),
))

GRADES = TableSpec("Grades", "The papers that the mill makes.", (
    C("grade", "Grade", "name", "A short name, different on every row.", synonyms=_GRADE_WORDS),
    C("grammage_gsm", "Grammage", "number", "Weight by area: gsm, or lb to a ream.", u.GRAMMAGE,
      positive=True, synonyms="basis weight, bw, substance, flächengewicht, grammatur, "
      "gramaje, grammatura, gramatura, gramaj, плотность, граммаж, 克重, 定量, 坪量, 평량, แกรม"),
    C("value_per_t", "Value", "number", "What waste of this grade costs.", u.PRICE, "0"),
    C("length_m", "Length", "number", "Roll length for orders that give none.", u.LENGTH, "none",
      _LENGTH.synonyms),
    C("caliper_um", "Caliper", "number", "Thickness, for orders that give a diameter.", u.CALIPER,
      "none", "calliper, thickness, толщина"),
), ("grade",), required=True)

MACHINES = TableSpec("Machines", "The paper machines. A converter has none.", (
    C("machine", "Machine", "name", "A short name, different on every row.",
      synonyms=_MACHINE_WORDS),
    C("width_mm", "Width", "number", "The deckle: width of the reel.", u.WIDTH, positive=True,
      synonyms="deckle, deckle width, reel width, machine width, trim width, breite, ширина"),
    C("hours", "Hours", "number", "Making time. Grade changes come on top.", u.HOURS,
      "no limit", _HOURS_WORDS),
    C("weight", "Weight", "number", "What its hour counts for under machine_hours.", blank="1"),
    C("min_used_mm", "Min used", "number", "Least width of rolls in a pattern.", u.WIDTH, "0"),
    C("current_grade", "Current grade", "name", "The grade on the machine at the start.",
      blank="none", refers="Grades"),
    C("grade_change_min", "Grade change", "number", "Usual time to change grade.", u.MINUTES, "0"),
    C("min_campaign_t", "Min campaign", "number",
      "Least paper in one campaign. A first campaign that continues the current grade is exempt.",
      u.WEIGHT, "0"),
    C("max_waiting_t", "Max waiting", "number", "Most paper that may wait for a slitter.",
      u.WEIGHT, "no limit", positive=True, added=True),
), ("machine",))

RATES = TableSpec("Rates", "What each machine makes. No row: it cannot make that grade.", (
    _MACHINE,
    _GRADE,
    C("t_per_hour", "Rate", "number", "Paper made in an hour, at full width.", u.RATE,
      synonyms="output, production rate, производительность"),
), ("machine", "grade"))

SLITTERS = TableSpec("Slitters", "Winders, which cut reels, and rewinders, which re-cut rolls.", (
    C("slitter", "Slitter", "name", "A short name, different on every row.",
      synonyms="winder, rewinder, slitter name, прс"),
    C("feeds", "Feeds", "text", "Machines joined by +; reels if bought, rolls if it re-cuts.",
      blank="anything that fits", synonyms="fed by, feed"),
    C("max_width_mm", "Max width", "number", "Widest reel or roll that it takes.", u.WIDTH,
      positive=True, synonyms="maximum width, width, deckle"),
    C("max_rolls", "Max rolls", "whole", "Most rolls in one set.", u.COUNT, "no limit",
      positive=True, synonyms="maximum rolls"),
    C("hours", "Hours", "number", "Cutting time. Set-ups come on top.", u.HOURS, "no limit",
      _HOURS_WORDS),
    C("speed_m_min", "Speed", "number", "Mean running speed.", u.SPEED, "a plan with no times",
      "running speed, winder speed", positive=True),
    C("min_roll_mm", "Min roll", "number", "Narrowest roll that it cuts.", u.WIDTH, "0",
      "min roll width, minimum roll width"),
    C("edge_trim_mm", "Edge trim", "number", "Least trim, both edges together.", u.WIDTH, "0"),
    C("set_change_min", "Set change", "number", "Time between sets.", u.MINUTES, "0"),
    C("max_load_t", "Max load", "number", "Heaviest reel that it takes.", u.WEIGHT, "no limit",
      positive=True),
    C("reel_change_min", "Reel change", "number", "Time to load a new reel.", u.MINUTES, "0"),
    C("knife_stop_min", "Knife stop", "number", "Time lost when any knife moves.", u.MINUTES, "0"),
    C("knife_move_min", "Knife move", "number", "More time for each knife moved.", u.MINUTES, "0"),
    C("current_pattern", "Current pattern", "widths", "Widths set at the start, joined by +.",
      u.WIDTH, "none"),
    C("min_sets", "Min sets", "whole", "Least sets of each pattern.", u.COUNT, "1"),
    C("max_widths", "Max widths", "whole", "Most different widths in a pattern.",
      blank="no limit"),
    C("kerf_mm", "Kerf", "number", "Blade width, lost at each cut between two rolls.", u.WIDTH, "0",
      "blade width, blade, knife width, blade thickness, schnittbreite", added=True),
    C("max_trim_mm", "Max trim", "number", "Most that a set may leave unused, edges included.",
      u.WIDTH, "no limit", rare=True),
    C("min_rolls", "Min rolls", "whole", "Least rolls in one set.", u.COUNT, "1",
      "minimum rolls", added=True),
), ("slitter",), required=True, synonyms="winders")

CHANGEOVERS = TableSpec("Changeovers", "Grade changes that differ from the machine's usual.", (
    _MACHINE,
    C("from_grade", "From grade", "name", "The grade before.", refers="Grades", synonyms="from"),
    C("to_grade", "To grade", "name", "The grade after.", refers="Grades", synonyms="to"),
    C("minutes", "Minutes", "number", "Time that the change takes, or the word forbidden.",
      u.MINUTES, "only if forbidden", "time, duration"),
    C("forbidden", "Forbidden", "flag", "Yes if this change is never made.", blank="no"),
), ("machine", "from_grade", "to_grade"))

MATERIALS = TableSpec("Materials", "Fibre, chemicals and energy, each in a unit of your own.", (
    C("material", "Material", "name", "A name, different on every row."),
    C("available", "Available", "number", "How much there is for this plan.", blank="no limit"),
    C("price", "Price", "number", "Cost of one unit.", blank="0", synonyms="cost, unit price"),
), ("material",))

USAGE = TableSpec("Usage", "What an hour of making uses.", (
    _MACHINE,
    _GRADE,
    C("material", "Material", "name", "A material from the Materials table.", refers="Materials"),
    C("per_hour", "Per hour", "number", "Units used in an hour.", synonyms="usage per hour"),
), ("machine", "grade", "material"))

STOCK = TableSpec("Stock", "Finished and parent rolls on the floor, used before new paper.", (
    _GRADE,
    _WIDTH,
    C("rolls", "Rolls", "whole", "How many there are.", u.COUNT, synonyms="count"),
    _LENGTH,
    _DIAMETER,
    _CORE,
))

REELS = TableSpec("Reels", "Bought reels, and a machine's paper that is made and not yet cut.", (
    C("reel", "Reel", "name", "A name, different on every row.", blank="its grade and width",
      synonyms="reel number, reel id, reel name, jumbo, coil, lot, batch"),
    _GRADE,
    replace(_WIDTH, help="Width of each reel."),
    replace(_LENGTH, help="Length of paper on each reel.", blank="by the weight"),
    C("weight_t", "Weight", "number", "Net weight of each reel.", u.WEIGHT, "by the length",
      "reel weight, net weight, weight per reel, gewicht, вес"),
    C("count", "Count", "whole", "How many such reels there are.", u.COUNT, "1",
      "reels, rolls, number of reels"),
    C("ready", "Ready", "moment", "When they arrive. A date alone: the start of that day.",
      blank="they are here", synonyms="ready date, arrives, arrival, arrival date, eta, "
      "available from"),
    C("opened", "Opened", "flag", "Yes if it has been cut from. Such reels are finished first.",
      blank="no", synonyms="open"),
    C("machine", "Machine", "name", "The machine that made it.", blank="bought",
      refers="Machines", synonyms=_MACHINE_WORDS),
    C("in_stock", "From stock", "flag", "Yes for a long roll, which a slitter fed rolls takes too.",
      blank="no", rare=True),
), ("reel",), synonyms="bought reels, jumbos")

DOWNTIME = TableSpec("Downtime", "Planned stops of machines and slitters.", (
    _EQUIPMENT,
    C("from", "From", "moment", "When it stops. A date alone: the start of that day.",
      synonyms="start, begin"),
    C("to", "To", "moment", "When it runs again. A date alone: the end of that day.",
      synonyms="end, until, finish"),
))

SHIFTS = TableSpec("Shifts", "Weekly working hours. Equipment with no row runs round the clock.", (
    _EQUIPMENT,
    C("days", "Days", "days", "Days on which the shift starts: Mon-Fri, Sat+Sun, daily.",
      synonyms="day, weekdays"),
    C("from", "From", "clock", "Time of day at which it starts.", synonyms="start, begin"),
    C("to", "To", "clock", "When it ends: the next day, if not after From.",
      synonyms="end, until, finish"),
))

SETTINGS = TableSpec("Settings", "How to plan, and how to read. A blank value is the default.", (
    C("setting", "Setting", "name", "The name of a setting.", synonyms="name, parameter, key"),
    C("value", "Value", "any", "Its value.", blank="the default"),
))

HEADERS = TableSpec("Headers", "Your own headers, such as an ERP export's, and what they mean.", (
    C("header", "Header", "name", "The header as your sheet or export spells it."),
    C("means", "Means", "name", "Our column, with a unit if you like: Width (in). Or ignore.",
      synonyms="column"),
    C("table", "Table", "name", "The table that has this header.", blank="Orders"),
), ("header", "table"))

PATTERNS = TableSpec("Patterns", "A plan's patterns, to edit, add to or lock.", (
    C("pattern", "Pattern", "name", "Its name.", blank="a new name", synonyms="id"),
    C("lock", "Lock", "flag", "Yes keeps it in the next plan.", blank="no", synonyms="locked"),
    C("slitter", "Slitter", "name", "The slitter that cuts it.", refers="Slitters"),
    C("machine", "Machine", "name", "The machine whose reel it cuts, or the word reels.",
      blank="a re-cut", refers="Machines", synonyms="source"),
    _GRADE,
    C("length_m", "Length", "number", "Roll length.", u.LENGTH, "that of the orders"),
    C("core_mm", "Core", "number", "Core diameter.", u.WIDTH, "that of the orders"),
    C("input_mm", "Input", "number", "Width of the reel or parent roll.", u.WIDTH,
      "the machine's width", positive=True),
    C("rolls_mm", "Rolls", "widths", "Widths in order, joined by +.", u.WIDTH),
    C("sets", "Sets", "whole", "How many sets.", u.COUNT),
))
# fmt: on

TABLES = (
    ORDERS, GRADES, MACHINES, RATES, SLITTERS, CHANGEOVERS, MATERIALS, USAGE, STOCK, REELS,
    DOWNTIME, SHIFTS, SETTINGS, HEADERS,
)  # fmt: skip
"""The input tables."""

BY_NAME = {table.name: table for table in (*TABLES, PATTERNS)}
