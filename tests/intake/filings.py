"""Small e-Sprawozdania of made-up companies."""


def lines(**amounts):
    """Nested as the schemas nest them. Last year's figure is half of this year's."""

    def under(parent):
        return "".join(
            f"<j:{name}><d:KwotaA>{value}</d:KwotaA><d:KwotaB>{value / 2}</d:KwotaB>{under(name)}</j:{name}>"
            for name, value in amounts.items()
            if name.rpartition("_")[0] == parent
        )

    return under("")


def section(name, *variant, **amounts):
    inner = lines(**amounts)
    return (
        f"<t:{name}>" + (f"<j:{variant[0]}>{inner}</j:{variant[0]}>" if variant else inner) + f"</t:{name}>"
    )


BALANCE = {"Aktywa": 1000, "Aktywa_A": 400, "Aktywa_B": 600, "Pasywa": 1000, "Pasywa_A": 700, "Pasywa_B": 300}
FULL = section("Bilans", **BALANCE) + section("RZiS", "RZiSPor", A=900, B=800, C=100, F=90, H=10, I=80, L=60)


def filing(sections=FULL, root="JednostkaInnaWTys", start="2023-01-01", end="2023-12-31", extra=""):
    code = f"SprFin{root}iacach" if root.endswith("WTys") else f"SprFin{root}WZlotych"
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<t:{root} xmlns:t="urn:t" xmlns:j="urn:j" xmlns:d="urn:d">
<t:Naglowek><d:OkresOd>{start}</d:OkresOd><d:OkresDo>{end}</d:OkresDo><j:KodSprawozdania>{code}</j:KodSprawozdania></t:Naglowek>
<t:Wprowadzenie><t:P_1><t:P_1A><d:NazwaFirmy>Próba Sp. z o.o.</d:NazwaFirmy></t:P_1A>
<t:P_1C><d:KodPKD>1011Z</d:KodPKD></t:P_1C><t:P_1D>5260250274</t:P_1D><t:P_1E>0000000042</t:P_1E></t:P_1></t:Wprowadzenie>
{sections}{extra}</t:{root}>"""
