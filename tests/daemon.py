"""Running `play` or `rehearse` in a process of its own."""

import signal
import subprocess
import threading

from tests.jack import wait_for


class Daemon(subprocess.Popen):
    """A command that runs until it is stopped. Making one waits for its line that begins "Ready".

    `printed` has its standard output up to that line, and `said` its standard error so far.
    """

    def __init__(self, command):
        pipe = subprocess.PIPE
        super().__init__(command, text=True, stdin=pipe, stdout=pipe, stderr=pipe)
        self.said = []
        self._reader = threading.Thread(target=self._read_stderr, daemon=True)
        self._reader.start()
        watchdog = threading.Timer(120, self.kill)
        watchdog.start()
        self.printed = [self.stdout.readline()]
        while self.printed[-1] and not self.printed[-1].startswith("Ready"):
            self.printed.append(self.stdout.readline())
        self.ready = self.printed[-1]
        watchdog.cancel()

    def _read_stderr(self):
        for line in self.stderr:
            self.said.append(line)

    def times_said(self, text):
        return sum(text in line for line in self.said)

    def wait_to_say(self, text, times=1):
        wait_for(lambda: self.times_said(text) >= times)

    def stop(self, number=signal.SIGINT):
        self.send_signal(number)
        code = self.wait(20)
        self._reader.join()
        return code
