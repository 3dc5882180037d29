"""The usual scales of each language, lowest first."""

# ruff: noqa: E501
# A scale is easier to check on one line.

import pytest

from tests.reading.makers import assert_items, in_words, noted, ratings, read

SCALES = """
非常不同意|不同意|一般|同意|非常同意
完全不同意|比较不同意|有点不同意|不确定|有点同意|比较同意|完全同意
完全不符合|不太符合|基本符合|比较符合|完全符合
很不满意|不满意|一般|满意|很满意
非常不同意|不同意|普通|同意|非常同意
A.非常不同意|B.不同意|C.中立|D.同意|E.非常同意
1非常不同意|2不同意|3一般|4同意|5非常同意
從不|很少|有時|經常|總是
Kesinlikle katılmıyorum|Katılmıyorum|Kararsızım|Katılıyorum|Kesinlikle katılıyorum
HİÇ KATILMIYORUM|KATILMIYORUM|NE KATILIYORUM NE KATILMIYORUM|KATILIYORUM|TAMAMEN KATILIYORUM
Hiç katılmıyorum|Az katılıyorum|Orta düzeyde katılıyorum|Çok katılıyorum|Tamamen katılıyorum
Hiç uygun değil|Uygun değil|Kararsızım|Uygun|Tamamen uygun
Hiçbir zaman|Nadiren|Bazen|Sık sık|Her zaman
Fortemente in disaccordo|In disaccordo|Né d'accordo né in disaccordo|D'accordo|Fortemente d'accordo
Per niente d'accordo|Poco d'accordo|Abbastanza d'accordo|Molto d'accordo
Per nulla|Poco|Abbastanza|Molto|Moltissimo
Mai|Raramente|Qualche volta|Spesso|Sempre
Helemaal mee oneens|Mee oneens|Neutraal|Mee eens|Helemaal mee eens
Helemaal niet mee eens|Niet mee eens|Niet eens, niet oneens|Mee eens|Helemaal mee eens
Zeer ontevreden|Ontevreden|Noch tevreden, noch ontevreden|Tevreden|Zeer tevreden
Nooit|Zelden|Soms|Vaak|Altijd
Zdecydowanie się nie zgadzam|Raczej się nie zgadzam|Nie mam zdania|Raczej się zgadzam|Zdecydowanie się zgadzam
Zdecydowanie nie|Raczej nie|Trudno powiedzieć|Raczej tak|Zdecydowanie tak
Nigdy|Rzadko|Czasami|Często|Zawsze
Полностью не согласен|Не согласен|Затрудняюсь ответить|Согласен|Полностью согласен
Совершенно не согласен(на)|Скорее не согласен(на)|Скорее согласен(на)|Совершенно согласен(на)
Нет|Скорее нет, чем да|Скорее да, чем нет|Да
Никогда|Редко|Иногда|Часто|Всегда
Sangat tidak setuju|Tidak setuju|Netral|Setuju|Sangat setuju
Sangat Tidak Setuju|Tidak Setuju|Kurang Setuju|Setuju|Sangat Setuju
Sangat tidak sesuai|Tidak sesuai|Ragu-ragu|Sesuai|Sangat sesuai
Tidak pernah|Jarang|Kadang-kadang|Sering|Selalu
全くそう思わない|あまりそう思わない|どちらともいえない|ややそう思う|とてもそう思う
あてはまらない|どちらかといえばあてはまらない|どちらかといえばあてはまる|あてはまる
非常に不満|やや不満|普通|やや満足|非常に満足
全くない|ほとんどない|ときどきある|よくある|いつもある
전혀 그렇지 않다|그렇지 않다|보통이다|그렇다|매우 그렇다
전혀그렇지않다|별로 그렇지 않다|약간 그렇다|매우그렇다
매우 불만족|불만족|보통|만족|매우 만족
전혀 동의하지 않는다|동의하지 않는다|중립|동의한다|매우 동의한다
غير موافق بشدة|غير موافق|محايد|موافق|موافق بشدة
لا أوافق بشدة|لا اوافق|محايد|أوافق|اوافق بشده
أبداً|نادراً|أحياناً|غالباً|دائماً
No, not limited at all|Yes, limited a little|Yes, limited a lot
No, never|Not very often|Yes, sometimes|Yes, most of the time
No|Yes, to some extent|Yes, definitely
1 AWFUL|2 MEH|3 FINE|4 SUPERB
""".strip().splitlines()


@pytest.mark.parametrize("scale", SCALES, ids=range(len(SCALES)))
def test_scales_run_from_low_to_high(scale):
    labels = scale.split("|")
    answers = ratings(points=len(labels))
    assert_items(read(in_words(answers, labels)), answers)


@pytest.mark.parametrize(
    "pair",
    "否 是,Hayır Evet,No Sì,Nee Ja,Nie Tak,Нет Да,Tidak Ya,いいえ はい,아니오 예,لا نعم".split(","),  # noqa: SIM905
)
def test_no_and_yes(pair):
    answers = ratings(points=2)
    assert_items(read(in_words(answers, pair.split())), answers - 1)


@pytest.mark.parametrize(
    "refusal", ["97 I DON'T KNOW", "98 Refused", "不知道", "Nie wiem", "무응답"]
)
def test_a_refusal_with_or_without_a_code_is_no_answer(refusal):
    answers = ratings()
    worded = in_words(answers, ["1 NEVER", "2 RARELY", "3 SOMETIMES", "4 OFTEN", "5 ALWAYS"])
    worded.iloc[:20] = refusal
    assert_items(read(worded), answers.mask(worded == refusal))


@pytest.mark.parametrize(
    "scale",
    [
        "strongly disagree|disagree|neutral|agree|stongly agree",
        "Strongly disagre|Disagree|Nuetral|Agree|Strongly agree",
        "Never|Rarely|Sometiems|Often|Allways",
    ],
)
def test_a_label_that_the_questionnaire_misspelt_is_read_with_a_note(scale):
    survey = read(in_words(ratings(), scale.split("|")))
    assert_items(survey, ratings())
    assert noted(survey, "was read as “")


def test_chinese_names_of_other_columns_are_understood():
    answers = ratings()
    table = answers.assign(
        **{"7、您的年级": answers["q1"][::-1].to_numpy(), "总分": answers.sum(axis=1)}
    )
    assert set(map(str, read(table).findings.roles.values())) == {
        "background question",
        "total or score",
    }
