import signal
import subprocess
import threading

from tests.jack import wait_for


class Daemon(subprocess.Popen):
    """A command that runs until it is stopped, once it is ready."""

    def __init__(self, command):
        super().__init__(
            command, text=True, **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        )
        self.said = []
        self._reader = threading.Thread(
            target=lambda: [self.said.append(line) for line in self.stderr], daemon=True
        )
        self._reader.start()
        watchdog = threading.Timer(120, self.kill)
        watchdog.start()
        self.printed = [self.stdout.readline()]
        while self.printed[-1] and not self.printed[-1].startswith("Ready"):
            self.printed.append(self.stdout.readline())
        self.ready = self.printed[-1]
        watchdog.cancel()

    def times_said(self, text):
        return sum(text in line for line in self.said)

    def wait_to_say(self, text, times=1):
        wait_for(lambda: self.times_said(text) >= times)

    def stop(self, number=signal.SIGINT):
        self.send_signal(number)
        code = self.wait(20)
        self._reader.join()
        return code
