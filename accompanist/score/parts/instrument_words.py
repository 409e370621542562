"""What instruments are called, and their General MIDI programs, which count from 0.

The words that names are matched against have no capitals and no accents.
"""

# In families of eight. The comments give the first program of each.
PROGRAM_NAMES = (
    # 0
    "Piano", "Bright Piano", "Electric Grand Piano", "Honky-tonk Piano", "Electric Piano",
    "FM Piano", "Harpsichord", "Clavinet",
    # 8
    "Celesta", "Glockenspiel", "Music Box", "Vibraphone", "Marimba", "Xylophone", "Tubular Bells",
    "Dulcimer",
    # 16
    "Drawbar Organ", "Percussive Organ", "Rock Organ", "Organ", "Reed Organ", "Accordion",
    "Harmonica", "Bandoneon",
    # 24
    "Guitar", "Steel Guitar", "Jazz Guitar", "Electric Guitar", "Muted Guitar", "Overdriven Guitar",
    "Distortion Guitar", "Guitar Harmonics",
    # 32
    "Acoustic Bass", "Electric Bass", "Picked Bass", "Fretless Bass", "Slap Bass", "Slap Bass",
    "Synth Bass", "Synth Bass",
    # 40
    "Violin", "Viola", "Cello", "Double Bass", "Tremolo Strings", "Pizzicato Strings", "Harp",
    "Timpani",
    # 48
    "Strings", "Slow Strings", "Synth Strings", "Synth Strings", "Choir", "Voice Oohs",
    "Synth Voice", "Orchestra Hit",
    # 56
    "Trumpet", "Trombone", "Tuba", "Muted Trumpet", "Horn", "Brass", "Synth Brass", "Synth Brass",
    # 64
    "Soprano Saxophone", "Alto Saxophone", "Tenor Saxophone", "Baritone Saxophone", "Oboe",
    "English Horn", "Bassoon", "Clarinet",
    # 72
    "Piccolo", "Flute", "Recorder", "Pan Flute", "Blown Bottle", "Shakuhachi", "Whistle", "Ocarina",
    # 80
    *["Synthesiser"] * 8,
    # 88
    *["Synth Pad"] * 8,
    # 96
    *["Synth Effect"] * 8,
    # 104
    "Sitar", "Banjo", "Shamisen", "Koto", "Kalimba", "Bagpipes", "Fiddle", "Shehnai",
    # 112
    "Tinkle Bell", "Agogo", "Steel Drums", "Woodblock", "Taiko", "Melodic Tom", "Synth Drum",
    "Reverse Cymbal",
    # 120
    *["Sound Effect"] * 8,
)  # fmt: skip

# A name has one of these programs if it holds all the words of its key, in any order.
# PROGRAM_NAMES are matched in the same way.
PROGRAMS = {
    "keyboard": 0, "electric keyboard": 4, "rhodes": 4, "wurlitzer": 4, "clavichord": 7,
    "carillon": 14, "chimes": 14, "handbells": 14, "crotales": 9, "hammond": 16,
    "hammond organ": 16, "electric organ": 16, "harmonium": 20,
    "mouth organ": 22, "melodica": 22, "concertina": 23,
    "acoustic guitar": 25, "folk guitar": 25, "western guitar": 25, "string guitar": 25,
    "acoustic guitar nylon": 24, "nylon guitar": 24, "nylon string guitar": 24,
    "steel string guitar": 25, "electric guitar jazz": 26, "lead guitar": 27, "rhythm guitar": 27,
    "clean guitar": 27, "lute": 24, "ukulele": 24, "mandolin": 25, "zither": 15,
    "oud": 24, "bouzouki": 25, "balalaika": 25,
    "bass guitar": 33, "electric bass guitar": 33, "acoustic bass guitar": 32, "finger bass": 33,
    "upright bass": 32, "electric bass picked": 34, "electric bass fretless": 35, "string bass": 43,
    "violone": 43, "viol violone": 43, "viol": 42, "treble viol": 40, "alto viol": 41, "gamba": 42,
    "viola gamba": 42, "erhu": 110, "cornet": 56, "flugelhorn": 56, "flugel horn": 56, "bugle": 56,
    "euphonium": 58, "baritone horn": 58, "baritone brass": 58, "sousaphone": 58, "french horn": 60,
    "mellophone": 60, "wagner tuba": 60, "alphorn": 60, "saxhorn": 60, "cimbasso": 58,
    "ophicleide": 58, "serpent": 58, "saxophone": 65, "sopranino saxophone": 64,
    "bass saxophone": 67, "contrabass saxophone": 67, "oboe caccia": 69, "basset horn": 71,
    "shawm": 68, "crumhorn": 68, "chalumeau": 71, "dulcian": 70,
    "piccolo flute": 72, "petite flute": 72, "kleine flute": 72, "fife": 72,
    "flute bec": 74, "flute dolce": 74, "flute block": 74, "panpipes": 75,
    "steel pan": 114, "synth lead": 80, "synthesiser bass": 38, "synthesiser strings": 50,
    "synthesiser brass": 62,
}  # fmt: skip

# These count only where a name has no other instrument: a piccolo trumpet is a trumpet, and "Db"
# may be a key.
LAST_RESORTS = {
    "piccolo": 72, "contrabass": 43, "db": 43, "continuo": 6, "voice": 52, "choir": 52,
    "strings": 48, "string": 48, "orchestra": 48, "brass": 61, "bells": 14, "pizzicato": 45,
    "pad": 88,
}  # fmt: skip

# The families of MusicXML's <instrument-sound>, for an instrument that is not known by name.
FAMILIES = {
    "brass.group": 61, "brass": 56, "keyboard": 0, "pitched-percussion": 12, "pluck.bass": 32,
    "pluck": 24, "strings.group": 48, "strings": 40, "synth.tone": 80, "synth": 88, "voice": 52,
    "wind.flutes": 73, "wind.pipes": 109, "wind.reed": 68, "wind": 71,
}  # fmt: skip

# Other words for each English one: Italian, German, French and Spanish, and abbreviations.
# Regular plurals are implied.
SYNONYMS = {
    "piano": "pianoforte fortepiano klavier clavier hammerklavier pno pf pft pfte klav"
    " ピアノ 钢琴 鋼琴 피아노 фортепиано",
    "keyboard": "keys kbd tastiera teclado",
    "harpsichord": "cembalo clavicembalo clavecin clave spinet virginal hpd hpschd hch cemb",
    "clavichord": "clavicordo clavicordio clavicorde klavichord",
    "celesta": "celeste cel",
    "glockenspiel": "glock glk glsp campanelli",
    "vibraphone": "vibrafono vibraphon vibrafon vibes vib",
    "marimba": "mar mrb",
    "xylophone": "xilofono silofono xylophon xylofon xyl",
    "bells": "bell campana glocken cloche",
    "dulcimer": "cimbalom hackbrett",
    "organ": "organo orgel orgue org",
    "harmonium": "armonio armonium",
    "accordion": "fisarmonica akkordeon accordeon acordeon",
    "harmonica": "armonica mundharmonika",
    "guitar": "chitarra gitarre guitare guitarra violao gtr git guit gt chit ギター",
    "lute": "liuto laute luth laud theorbo tiorba theorbe archlute vihuela",
    "ukulele": "ukelele uke",
    "mandolin": "mandolino mandoline mandolina mandola mand",
    "violin": "violino violine geige violon vln vl vn vno vni vlni"
    " バイオリン ヴァイオリン 小提琴 скрипка",
    "viola": "viole bratsche vla va vle br",
    "cello": "violoncello violoncelle violonchelo violoncelo violoncell chelo"
    " vc vcl vlc vcs vlle vcello",
    "contrabass": "contrabbasso contrabasso kontrabass contrebasse contrabajo doublebass cb kb ctb",
    "gamba": "gambe",
    "harp": "arpa harfe harpe hp hrp hfe",
    "timpani": "timpano tympani pauke timbale timbal kettledrum timp pk",
    "strings": "archi streicher cordes cuerdas str",
    "orchestra": "orchester orchestre orquesta orch",
    "continuo": "generalbass continue bc",
    "trumpet": "tromba trompete trompette trompeta clarino tpt trp trpt tr tp",
    "cornet": "cornetto cornett cornetta kornett corneta cnt crt",
    "flugelhorn": "flugelhorner fluegelhorn flicorno fliscorno flghn",
    "horn": "corno horner hoerner waldhorn cor trompa hn hrn",
    "trombone": "posaune trombon sackbut sackbutt tbn trb tbne trbn pos",
    "tuba": "tuben tba",
    "euphonium": "eufonio bombardino euph",
    "brass": "ottoni blechblaser cuivres metales",
    "saxophone": "sassofono saxofono saxophon saxofon saxo sax",
    "oboe": "hautbois hoboe ob htb hb",
    "bassoon": "fagotto fagott fagot basson bsn bn bssn fg fag cbsn cbn kfg cfg",
    "clarinet": "clarinetto klarinette clarinette clarinete cl clar klar kl clt bcl",
    "piccolo": "ottavino pikkolo flautin picc",
    "flute": "flauto flote floete querflote traverso traversflote flauta fl flt フルート",
    "recorder": "blockflote blockfloete",
    "bagpipes": "bagpipe cornamusa dudelsack cornemuse gaita",
    "voice": "vocal vox voce voix voz stimme singstimme gesang canto cantus quinto chant singer"
    " vo voc ボーカル 歌 голос вокал",
    "choir": "chorus coro chor choeur satb",
    "soprano": "sopran dessus mezzo mezzosoprano sop sopr",
    "treble": "diskant descant discant",
    "alto": "alt contralto altus countertenor contratenor",
    "tenor": "tenore ten",
    "baritone": "baritono bariton baryton bari",
    "bass": "basso basse bajo bassus bs ベース",
    "english": "inglese englisch englisches anglais ingles eng engl ingl",
    "basset": "bassetto bassett",
    "electric": "elettrico elettrica elektrisch electrique electrico electrica elec el",
    "acoustic": "acustico acustica akustik akustische acoustique ac",
    "dolce": "dulce douce",
    "bec": "becco pico",
    "pan": "pane",
    "muted": "mute",
    "picked": "pick",
    "finger": "fingered",
    "overdriven": "overdrive",
    "distortion": "distorted dist",
    "pizzicato": "pizz",
    "synth": "syn",
    "synthesiser": "synthesizer sintetizzatore synthetiseur sintetizador",
    "drums": "drum drumset drumkit percussion perc snare batteria schlagzeug trommel batterie"
    " bateria percusion",
    # What a part does.
    "melody": "melodia melodie tune メロディー メロディ ﾒﾛﾃﾞｨ 主旋律 旋律 멜로디 мелодия",
    "solo": "soloist solist solista soliste principale concertante concertato",
    "accompaniment": "accomp acc accompagnamento begleitung accompagnement acompanamiento backing"
    " background chords tutti ripieno counter countermelody harmony click metronome 伴奏",
    "primo": "prima",
    "secondo": "seconda",
}

# For the right hand and then the left: a pattern for whole words in Latin letters, and one for
# scripts that may have no spaces.
HANDS = (
    (
        r"right(hand)?|r\W*h(and)?|r\W*$|recht(s|e|er|ehand)|droite?|destra|derecha|m\W*d|dx",
        "右|오른|правая",
    ),
    (
        r"left(hand)?|l\W*h(and)?|l\W*$|link(s|e|er|ehand)|gauche|sinistra|izquierda|m\W*[sgi]|sx",
        "左|왼|левая",
    ),
)
# These name the hands only as a pair, since each may as well be a singer or an instrument.
STAVES = (
    ("treble|upper|top|high|oben|ober(stimme|es)?|diskant", "上段|高音"),
    ("bass|lower|bottom|low|unten|unter(stimme|es)?", "下段|低音"),
)

# The first halves of compounds, such as Bassklarinette, Englischhorn and contrabassoon.
PREFIXES = (
    "kontrabass", "contrabass", "kontra", "contra", "contre", "contro", "bass", "alto", "alt",
    "tenor", "sopran", "bariton", "solo", "konzert", "englisch", "bassett", "piccolo", "pikkolo",
    "pan", "kirchen", "akustik",
)  # fmt: skip
