"""Scales whose labels are fixed phrases. A line is one rung, lowest first."""

from folomin_core.reading.words.text import phrases

_LADDERS = {
    "yes or no": """
        no, n, nein, não, non, nay
        maybe, perhaps, vielleicht, tal vez, quizás, talvez, peut-être
        yes, y, ja, sí, sim, oui, yea""",
    "true or false": """
        false, f, falsch, falso, faux
        true, t, wahr, richtig, verdadero, verdadeiro, vrai""",
    "right or wrong": """
        wrong, incorrect, incorrecto, incorreto, errado, fail, failed, absent
        right, correct, correcto, correto, certo, pass, passed, present""",
    "ticked": """
        unchecked, not selected, not quoted, nicht gewählt, nicht ausgewählt
        checked, selected, quoted, gewählt, ausgewählt""",
    "frequency": """
        never, not at all, none of the time, at no time, not ever, nie, niemals, gar nicht, \
            überhaupt nicht, zu keinem zeitpunkt, nunca, jamás, jamais, rarely or none of the time
        almost never, hardly ever, never or almost never, almost never or never, never or rarely, \
            never or very rarely, fast nie, casi nunca, quase nunca, presque jamais
        very rarely, very seldom, very infrequently, sehr selten, muy rara vez, muy pocas veces, \
            muito raramente, très rarement
        rarely, seldom, infrequently, somewhat infrequently, some or a little of the time, \
            not often, not very often, a little of the time, selten, \
            eher selten, rara vez, raras veces, raramente, pocas veces, poucas vezes, rarement
        once in a while, every once in a while, now and then, from time to time, ab und zu, \
            hin und wieder, de vez en cuando, de vez em quando, de temps en temps
        occasionally, gelegentlich, ocasionalmente, en ocasiones, occasionnellement
        sometimes, some of the time, at times, manchmal, a veces, algunas veces, às vezes, \
            algumas vezes, por vezes, parfois, quelquefois
        less than half the time, less than half of the time
        about half the time, about half of the time, half the time, half of the time
        more than half the time, more than half of the time, a good bit of the time
        fairly often, somewhat often, somewhat frequently, quite often, \
            occasionally or a moderate amount of time, ziemlich oft, \
            eher oft, eher häufig, assez souvent, bastantes veces
        often, frequently, regularly, oft, häufig, regelmäßig, a menudo, frecuentemente, \
            con frecuencia, muchas veces, frequentemente, com frequência, muitas vezes, souvent, \
            fréquemment, régulièrement
        very often, very frequently, sehr oft, sehr häufig, muy a menudo, muy frecuentemente, \
            con mucha frecuencia, muito frequentemente, com muita frequência, très souvent
        usually, most of the time, mostly, meistens, meist, la mayoría de las veces, normalmente, \
            generalmente, geralmente, na maioria das vezes, la plupart du temps, habituellement
        almost always, nearly always, almost all the time, always or almost always, \
            almost always or always, fast immer, casi siempre, quase sempre, presque toujours
        always, very often or always, most or all of the time, \
            all the time, all of the time, every time, constantly, immer, ständig, \
            die ganze zeit, siempre, sempre, toujours, tout le temps""",
    "days": """
        not at all, überhaupt nicht, nunca, ningún día, para nada, nenhuma vez, nenhum dia, jamais
        several days, an einzelnen tagen, varios días, vários dias, plusieurs jours
        more than half the days, more than half of the days, over half the days, \
            an mehr als der hälfte der tage, más de la mitad de los días, mais da metade dos dias, \
            plus de la moitié du temps, plus de la moitié des jours
        nearly every day, almost every day, beinahe jeden tag, fast jeden tag, \
            casi todos los días, quase todos os dias, presque tous les jours""",
    "calendar": """
        never, not at all, nie, nunca, jamais
        less than once a year
        once a year, yearly, annually, jährlich, anualmente, une fois par an
        a few times a year, several times a year, a few times a year or less, mehrmals im jahr
        less than once a month, less than monthly, seltener als einmal im monat
        once a month, monthly, about once a month, once a month or less, einmal im monat, \
            monatlich, una vez al mes, mensualmente, uma vez por mês, mensalmente, une fois par mois
        a few times a month, several times a month, 2-3 times a month, mehrmals im monat, \
            varias veces al mes, algumas vezes por mês, plusieurs fois par mois
        less than once a week
        once a week, weekly, about once a week, einmal pro woche, einmal in der woche, \
            wöchentlich, una vez a la semana, semanalmente, uma vez por semana, une fois par semaine
        a few times a week, several times a week, 2-3 times a week, mehrmals pro woche, \
            mehrmals in der woche, varias veces a la semana, algumas vezes por semana, \
            plusieurs fois par semaine
        most days, almost every day, almost daily, 4-6 times a week, fast täglich
        every day, everyday, daily, once a day, täglich, todos los días, a diario, diariamente, \
            todos os dias, tous les jours
        several times a day, a few times a day, more than once a day, mehrmals täglich, \
            varias veces al día, várias vezes ao dia, plusieurs fois par jour""",
    "quality": """
        terrible, awful, pésimo, péssimo, péssima
        very poor, very bad, sehr schlecht, muy malo, muy mala, muy mal, muito ruim, muito mau, \
            très mauvais, très mauvaise
        poor, bad, schlecht, malo, mala, mal, ruim, mau, mauvais, mauvaise
        below average, eher schlecht, plutôt mauvais
        fair, average, okay, ok, neutral, acceptable, satisfactory, neither good nor bad, \
            neither poor nor good, neither good nor poor, mittel, mittelmäßig, befriedigend, \
            regular, razoável, moyen, moyenne, passable
        above average, eher gut, plutôt bon
        good, gut, bueno, buena, bien, bom, boa, bon, bonne
        very good, sehr gut, muy bueno, muy buena, muy bien, muito bom, muito boa, très bon, \
            très bonne, très bien
        excellent, outstanding, ausgezeichnet, excelente, ótimo, ótima, excellente""",
    "level": """
        none, not at all, absent, keine, ninguno, ninguna, nenhum, nenhuma, aucun, aucune
        very low, very mild, minimal, sehr niedrig, sehr gering, muy bajo, muito baixo, très faible
        low, mild, slight, niedrig, gering, leicht, bajo, baixo, leve, faible, léger
        medium, moderate, average, mittel, mäßig, medio, moderado, moyen, modéré
        high, severe, hoch, stark, alto, grave, severo, élevé, sévère
        very high, very severe, sehr hoch, sehr stark, muy alto, muito alto, très élevé
        extreme, extremely high, extremo""",
    "average": """
        far below average, well below average
        below average, moderately below average
        somewhat below average, slightly below average
        average, about average
        somewhat above average, slightly above average
        above average, moderately above average
        far above average, well above average""",
    "applied": """
        did not apply to me at all
        applied to me to some degree or some of the time
        applied to me to a considerable degree or a good part of time, \
            applied to me to a considerable degree or a good part of the time
        applied to me very much or most of the time""",
    "change": """
        much worse, much less, viel schlechter, mucho peor, muito pior
        worse, less, schlechter, peor, pior
        somewhat worse, slightly worse, a little worse, somewhat less, etwas schlechter
        the same, about the same, same, unchanged, no change, gleich, unverändert, igual
        somewhat better, slightly better, a little better, somewhat more, etwas besser
        better, more, besser, mejor, melhor
        much better, much more, viel besser, mucho mejor, muito melhor""",
}

RUNGS = {
    name: {
        phrase: float(rung)
        for rung, line in enumerate(ladder.strip().splitlines())
        for phrase in phrases(line)
    }
    for name, ladder in _LADDERS.items()
}
