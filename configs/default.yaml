# Every setting, at its default. Copy this file, keep the lines that you change, and pass it with
# --config. A setting may also stand by itself, without its group.
version: 2

piece:
  # What you play: right, left, staff:1, part:1, a part's name, or several of these with commas.
  # With all, you are only followed. If it is empty, the likeliest part is taken, and
  # `accompanist info` shows which that is.
  solo:

  # Which movement of a file, or which tune of a collection: its number, or a piece of its title.
  # If it is empty, the whole file is played.
  movement:

  # The tempo to start at, in quarter notes per minute (10..400). If it is empty, the written
  # tempo is taken.
  tempo:

  # How many semitones higher the piece is played (-24..24).
  transpose: 0

  # Which pitches your keyboard sends when the piece is transposed: transposed or written.
  keys: transposed

following:
  # The follower's model: hmm, hsmm or hybrid.
  model: hybrid

  # Whether the follower remembers which notes, hands and octave it has heard.
  # With "off", its model is as the paper has it.
  memory: "on"
  # With "on", the accompaniment moves to the key in which you begin to sing. It needs a microphone
  # or a recording.
  take_key: "off"

accompanying:
  # When an introduction or count-in begins: cue (on Enter or the soft pedal), or now.
  start: cue

  # How many bars are clicked before the start (0..4). The clicks are on channel 10.
  count_in: 0

  # Who sets the time (0..1). At 0 it waits for your every note, at 0.5 it follows and
  # anticipates you, and at 1 it holds the tempo like a teacher.
  lead: 0.5

  # How it plays where it knows no rehearsal. With "on", it takes its loudness, and the timing of
  # introductions and interludes, from a rendering. With full, it also expects you to play that
  # rendering's rubato and every written ritardando. With "off", it goes by the bare score.
  phrasing: "on"

  # The accompaniment's loudness (0.1..2). At 1 it is a little below yours, as a pianist's left
  # hand is.
  balance: 1

  # The accompaniment's sustain pedal: written (as in the score), follow (as you pedal), or "off".
  pedal: written

sound:
  # The accompaniment's MIDI channel (1..16). Percussion parts use channel 10.
  channel: 1

  # Whether program changes choose the score's instruments: "on", "off", or auto, which sends
  # them only to a SoundFont.
  programs: auto

  # Parts or staves to leave out. They are named as for solo.
  mute:

  # For each part or staff, any of channel (1..16), program (1..128) and volume (0..2):
  #   mix:
  #     Cello: {channel: 2, program: 43, volume: 0.8}
  mix:

  # A SoundFont for the speakers and for WAV files. If it is empty, the built-in piano sounds.
  soundfont:

devices:
  # The keyboard: a piece of a port's name, virtual, or for `rehearse` also page. If it is empty,
  # every keyboard is heard.
  input:

  # With "on", you are heard through a microphone, and not on a keyboard.
  mic: "off"
  # The microphone: a piece of its name. Naming one turns mic on, unless input is named too. If it
  # is empty, the system's default is taken.
  mic_device:
  # Where the accompaniment sounds: a piece of a port's name, speakers, virtual, or for `rehearse`
  # also page. If it is empty, the output that you last chose is taken, or else the one that is
  # surest to be heard.
  output:

  # The MIDI back end: alsa, jack, coremidi or windows. If it is empty, the first that has a
  # keyboard is taken.
  api:

  # How late the instrument sounds, in milliseconds (0..1000). Notes are sent that much earlier.
  latency: 0

  # With "on", your own notes are sounded too, on channel 16, for a keyboard that has no sound.
  # With auto, `play` does that for a known controller on the speakers, and wherever you chose
  # --thru with the output that it remembers.
  thru: auto

  # With "on", MIDI clock is sent, with start, stop and song position.
  clock: "off"

aligning:
  # How the tuning of a recording is found: comb, gmm or none. You can also give the tuning
  # itself, in cents above A = 440 Hz (-1200..1200) or as in 415Hz.
  tuning: gmm

  # What is heard in a recording: soloist (one voice or melody instrument, as a microphone is
  # followed), onsets (by a note detector), pitch (the power at 88 keys) or chroma (the power at 12
  # pitch classes). With auto, soloist is tried for a single line, and otherwise onsets are taken.
  features: auto

  # How the chords of a recording are timed: hsmm or dtw.
  method: hsmm

# `render` also obeys tempo, pedal, transpose, mute, mix and soundfont.
rendering:
  # How much expression there is (0..3). At 0 there is none.
  amount: 1

  # What the takes given with --cases refine: prototypes (which are shipped), marks (the written
  # ones alone) or none.
  basis: prototypes

  # How bars are split into fragments: beatlist or divisions.
  splitting: beatlist

transcribing:
  # The --method of `transcribe`: hmm, or parser, which rescores that result with the paper's
  # grammar.
  transcriber: hmm

correcting:
  # How bold `correct` is (0..2). At 0 it only quantises.
  strength: 1

  # What tunes are like: a file from `correct --train`. If it is empty, the shipped style is
  # taken, which is that of pop songs.
  style:

  # The model of a singer's errors: fitted, or paper. Only paper uses the five values below.
  corrector: fitted

  # The probability that a note is written twice (0.001..0.45).
  inserted: 0.1

  # The probability that a note is left out (0.001..0.45).
  deleted: 0.1

  # The probability that the first note is left out (0.001..0.45).
  first_deleted: 0.2

  # The variance of an onset, in twelfths of a quarter note (0.05..10).
  onset_variance: 0.4

  # The variance of a pitch, in semitones (0.05..10).
  pitch_variance: 0.2
