"""One company's small statements, as printed."""

ALFA = "Alfa sp. z o.o., KRS 0000999901"
BALANCE = [
    [ALFA],
    ["Pozycja", 2023, 2024],
    ["Aktywa trwałe", 5000, 5100],
    ["Aktywa obrotowe", 4000, 2900],
    ["Aktywa razem", 9000, 8000],
    ["Kapitał własny", 3000, 2400],
    ["Zobowiązania razem", 6000, 5600],
]
INCOME = [
    ["Pozycja", 2023, 2024],
    ["Przychody ze sprzedaży", 18000, 20000],
    ["Zysk operacyjny", 500, -400],
    ["Zysk brutto", 400, -600],
    ["Zysk netto", 300, -600],
]


def printed(*lines):
    return "\n".join([ALFA, *lines]) + "\n"
