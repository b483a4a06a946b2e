"""The wordings and their labels are model-written."""

import random

import pytest

from data_contracts.exports.defect_words import pipe_type_in, said_of

HOLDS = {
    "crack": """with crack | Enfoncement avec fissure | Delle mit Riss | abolladura con grieta | mossa com trinca
        | вмятина с трещиной | possible crack | crack not ruled out | cannot rule out cracking | SCC in dent
        | cracking cannot be excluded | Riss nicht ausgeschlossen | fissure non exclue | no se descarta fisura
        | не исключена трещина | no gouge but cracked | no metal loss, crack | crack not repaired | crack not sized
        | unrepaired crack | crack not found in 2015 | no significant cracking | Gouge: no; Crack: yes
        | no ML. Crack present | no ML crack present | not crack free | gerissen | agrietada | linear indication
        | no access crack suspected | dent No. 3 crack | crack without metal loss | sans rayure mais avec fissure""",
    "gouge": """with gouge | gouge and no crack | with gouge, no cracks | stress riser | Delle mit Riefe | avec rayure
        | con ranura | com sulco | с задиром | no crack but a gouge | crack-free dent with gouge | Kerbe, rissfrei
        | cracks not found, gouge present | ohne Riss mit Kratzer | mechanical damage | GOUG""",
    None: """no cracks found | no evidence of cracking | Cracking: none | crack-free | cracks were not found
        | no cracks or gouges | no cracks, gouges or metal loss | no crack/gouge | neither crack nor gouge
        | sans fissure | pas de fissure ni de rayure | aucun signe de fissure | ohne Riss | keine Risse | rissfrei
        | keine Anzeichen von Rissen | Risse wurden nicht festgestellt | sin grietas | no se observan grietas
        | sem trinca | без трещин и задиров | трещины не обнаружены | трещин нет | не обнаружено трещин | w/o gouge
        | crack negative | ohne Risse und Riefen | não há trinca | does not contain cracks
        | no stress riser | Crack = N | no visible cracks | cracking ruled out | no crack no gouge | plain""",
}
# Whether a dent has a stress riser. "Unread" is neither: the words are handed on for an engineer to read.
RISER = {
    "yes": """Dent w/ ML | DENT W/ M/L | dent c/w gouge | w/crk | CRK | with corr. | M.L. in dent | S.C.C. colony
    | dent+ML | DentML | corosion | gouje | crackng | corros. ext | dent w/o crack + gouge
    | no crack and a gouge | no crack and gouge present | no cracks, gouge/ML present | no crack growth
    | no change in crack depth | kein Risswachstum | crack not previously detected
    | gouge not reported in previous run | cannot confirm absence of cracks | unable to rule out cracking
    | Riss kann nicht ausgeschlossen werden | impossible d'exclure une fissure
    | no se puede descartar grieta | não se pode excluir trinca | нельзя исключить трещину
    | not free of cracks | not without cracking | no longer crack-free | no cracks except at the weld
    | no cracks, except at weld toe | no corrosion outside the dent | no new cracks | no other gouges
    | crack: no gouge: yes | Crack: N / Gouge: Y | crack=N;ML=Y | cracks none gouge 2 mm | ML: yes
    | crack? | gouge? yes | no weld interaction gouge present | no coating damage, scratch on steel
    | mossa no sulco | trinca no amassamento | amassamento com perda de espessura
    | sem trinca, com corrosão | sin grietas y con corrosión | sin fisuras pero con pérdida de metal
    | sans fissure, perte d'épaisseur 12 % | pas de fissure mais griffure | keine Risse, aber Korrosion
    | kein Riss sondern Riefe | nicht rissfrei | Delle mit Materialabtrag | Kerbwirkung
    | трещин нет, задир есть | без трещин, с коррозией | вмятина с потерей металла | не только коррозия
    | arc burn | scored surface | tooth marks from excavator | 3rd party damage | MD
    | gouge not significant | crack not through wall | non-penetrating crack | no leak, crack
    | not leaking crack | gouge ground out | crack-like indication | hairline
    | dent with gouge not found by MFL | wall loss 12% | pitted | no cracks; pitting | no cracks. Pitting.
    | no cracks - gouge | no cracks (gouge) | no dent repair gouge | no doubt cracked | gouge, no
    | gouge not repaired | ML not interacting with weld | neither smooth nor crack-free
    | no external corrosion but internal corrosion | crack N gouge Y | gouge free span
    | no cracks reported previously, cracking now | No.3 gouge | no sleeve over gouge
    | corrosion not excluded | gouge not absent | cracks: no, gouges: yes, ML: no
    | not only dented but gouged | dent with no coating and corrosion | no cracks and 2 gouges
    | no cracks and light corrosion | fissuré | rayé | с риской | Riss: nein, Riefe: ja
    | fissure : non ; rayure : oui | grieta: no, corrosión: sí | трещина: нет; задир: да | no MPI gouge
    | gouge no crack | gouge without cracking | corrosion sans fissure | crack no longer growing
    | no gouge - cracking suspected | mech. damage | non-linear gouge | non-interacting corrosion
    | no cracking in the gouge | not confirmed as crack-free""",
    "no": """plain | smooth plain dent | no cracks found | no ML | w/o ML | no M/L | dent w/ no metal loss
    | no associated metal loss | not associated with metal loss | no interacting metal loss
    | no metal loss or cracking detected | no crack-like indications | no indication of cracking
    | no signs of gouging, cracking or corrosion | free of cracks and gouges
    | without cracks, gouges and corrosion | crack and gouge free | cracks and gouges not found
    | crack/gouge: none | Crack: No; Gouge: No; ML: No | Crack: no gouge: no | crack? no | crack - none
    | ML = N | uncracked | non-cracked | not cracked | checked for cracks, none found | MPI: no cracks
    | cracks not found by MPI | no cracks found during excavation | no corrosion pitting
    | no fatigue cracks | no stress corrosion cracking | no stress concentrators | no mechanical damage
    | no damage | no anomalies | coating damage | rock dent, bottom side | constrained dent, 2.1% OD
    | DENT-1.2%OD (0.29IN) | not repaired, no cracks | not on weld no cracks | near girth weld, no ML
    | no cracks, no action required | no metal loss above reporting threshold | no cracks in dent
    | no apparent cracking | neither cracked nor gouged | no gouges nor cracks | cracking was ruled out
    | metal loss not detected | metal loss: none detected | does not show any cracking
    | sans perte de métal | sans perte de métal ni fissure | sans perte de métal ou fissure
    | aucune fissure détectée | ne présente aucune fissure | absence de fissure | fissure : non
    | non fissuré | perte de métal non détectée | enfoncement simple | pas de corrosion associée
    | sin pérdida de metal | sin grietas ni corrosión | no se observa ninguna grieta
    | no presenta grietas ni rayaduras | libre de grietas | abolladura lisa | grietas: no
    | sin pérdida de metal asociada | sem perda de metal | sem trincas nem sulcos
    | não foram detectadas trincas | não há nenhuma trinca | isento de trincas | sem corrosão associada
    | mossa simples | ohne Metallverlust | keine Risse und Riefen festgestellt | weder Riss noch Riefe
    | keine Rissbildung | keine Rissanzeigen | kein Hinweis auf Risse | riss- und riefenfrei
    | Risse: keine | glatte Delle | Risse nicht erkennbar | ungerissen | без потери металла
    | потеря металла не обнаружена | трещин и задиров нет | трещины отсутствуют
    | признаков коррозии не выявлено | нет трещин | без дефектов | плавная вмятина | ни трещин ни задиров
    | gauge plate ok | dent anomaly | see report 12 | Crack: false""",
    "unread": """pęknięcie | 裂纹 | cricca | scheur | XQZ | not inspected for cracks | no crack inspection
    | no crack data | keine Rissprüfung | crack: n/a | probably no cracks | no cracks?
    | no cracks (unconfirmed) | assumed crack-free | no ML >20% | no cracks in 2015 | previously no cracks
    | no cracks and gouges | no external corrosion, internal present | cracked coating | with anomaly
    | with damage | associated indication | lamination | not a plain dent | 15% wt | leaking | sharp
    | with G | no cracks, but not verified | with feature | yes | crack: no data
    | no cracks in 2015, now present | with lamination | weld anomaly | GW=no ML=12% | gouge not confirmed
    | Oberflächenausbruch | split seam""",
}
SEAM = {
    "on": """EXT ML ( ON SW ) | ( NEAR GW ON SW ) | corrosion on long seam weld | Seam Weld Dent | crosses the seam
        | sur soudure longitudinale | an der Längsnaht | en la costura | на продольном шве | on spiral weld | LWAN
        | not repaired on seam | along the longitudinal weld | na solda longitudinal""",
    "selective": "SSWC | selective seam weld corrosion | Grabenkorrosion in der Längsnaht",
    "clear": """EXT ML ( NEAR SW ) | not on seam | away from the seam | près de la soudure longitudinale | seam nearby
        | neben der Längsnaht | Seam: no | not affecting the long seam weld | near girth weld and seam
        | seam at 3:00""",
    None: "seamless pipe | long corrosion | longitudinal crack | on girth weld | on girth seam | ERW pipe",
}


def cases(table):
    return [(text.strip(), label) for label, texts in table.items() for text in texts.split("|")]


def test_cracks_and_gouges_are_told_from_their_denials():
    said = {text: said_of("Dent", text) for text, _ in cases(HOLDS)}
    found = [(text, {"crack": s.has_crack, "gouge": s.has_gouge}) for text, s in said.items()]
    labels = dict(cases(HOLDS))
    assert [text for text, held in found if held != {name: name == labels[text] for name in held}] == []


def riser_in(text):
    said = said_of("Dent", text)
    return "yes" if said.has_metal_loss or said.has_crack else "unread" if said.unread_words else "no"


def test_a_riser_is_there_or_plainly_denied_or_else_unread():
    assert [(text, riser_in(text)) for text, label in cases(RISER) if riser_in(text) != label] == []


def test_no_other_remark_hides_a_riser_and_no_strange_word_is_taken_for_a_no():
    rng, (risers, denials) = random.Random(0), ([text for text, _ in cases({0: RISER[key]})] for key in ("yes", "no"))
    for _ in range(400):
        remarks = rng.sample([rng.choice(risers), rng.choice(denials)], 2)
        assert riser_in(text := rng.choice(["; ", ", ", " - "]).join(remarks)) != "no", text
        words = rng.choice(denials).split()
        words.insert(rng.randint(0, len(words)), "".join(rng.choices("bdfjqvxz", k=6)))
        assert riser_in(text := " ".join(words)) != "no", text
    assert riser_in("plain, " * 100 + "gouged") == "unread"


def test_a_gouged_dent_with_no_wall_depth_is_a_dent(read):
    features = read("""Distance (m),Event,Depth (%),Dent depth (%),Comment
        0,Girth weld,,,xqz
        5,Gouged dent,,2,
        6,Corrosion,,2,in dent
        7,Corrosion,20,,xqz""").features
    assert features["kind"].tolist() == ["girth_weld", "dent", "dent", "metal_loss"]
    assert features["has_metal_loss"].tolist() == [False, True, True, True]
    assert features["unread_words"].fillna("").tolist() == ["", "", "", "xqz"]


def test_a_defect_on_the_seam_is_told_from_one_near_it():
    assert [text for text, label in cases(SEAM) if said_of("Metal loss", text).seam_relation != label] == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("E.R. WELD", "erw"),
        ("LF-ERW", "erw_low_frequency"),
        ("ERW (HF)", "erw_high_frequency"),
        ("sans soudure", "seamless"),
        ("DSAW", "submerged_arc"),
        ("Spiral SAW", "spiral"),
        ("line pipe", None),
    ],
)
def test_types_of_pipe(text, expected):
    assert pipe_type_in(text) == expected


@pytest.mark.parametrize(
    "headers",
    [
        "Seam Position [hh:mm],Distance To Seam Weld [mm],Pipe Type,Dent strain [%]",
        "Long seam orientation (h:mm),Dist. to SW (mm),Seam type,Max. strain (%)",
        "Lage Längsnaht [h:mm],Abstand zur Längsnaht [mm],Rohrtyp,Dehnung [%]",
    ],
)
def test_a_joints_seam_reaches_its_rows_and_no_others(read, headers):
    features = read(f"""Distance (m),Event,Depth (%),Dent depth (%),Clock (h:mm),{headers}
        0,Girth weld,,,,3:00,,ERW,
        5,Corrosion,20,,6:00,,-470,,
        6,Dent,,2,6:00,,,,0.8
        12,Girth weld,,,,,,,
        15,Corrosion,20,,6:00,,,,
        24,Girth weld,,,,,,,
        25,Corrosion,20,,6:00,,,,
        26,Seam weld,,,9:00,,,,""").features
    assert features["seam_clock_deg"].fillna(-1).tolist() == [90, 90, 90, -1, -1, 270, 270, 270]
    assert features["pipe_type"].notna().tolist() == [True] * 3 + [False] * 5
    assert (features["seam_distance_mm"][1], features["dent_strain_pct"][2]) == (470, 0.8)
    assert features["clock_deg"][1] == 180
