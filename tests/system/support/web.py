"""`millwatch serve`, a plain HTTP client, and headless Chromium."""
import contextlib
import http.client
import http.server
import json
import re
import shutil
import threading
from collections import namedtuple
from urllib.parse import urlsplit

from support.daemon import Background
from support.programs import MILLWATCH, run, wait_for

TOKEN = "a-token-for-these-tests-only"

Answer = namedtuple("Answer", "status headers text")


def make_certificate(folder):
    """Writes cert.pem and key.pem for 127.0.0.1, and returns the first."""
    run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=s",
        "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", "key.pem", "-out", "cert.pem", cwd=folder)
    return folder / "cert.pem"


class Client:
    def __init__(self, port, context=None):
        self.port = port
        self.context = context

    def ask(self, path, method="GET", body=None, **headers):
        connection = (http.client.HTTPSConnection("127.0.0.1", self.port, timeout=60, context=self.context)
                      if self.context else http.client.HTTPConnection("127.0.0.1", self.port, timeout=60))
        with contextlib.closing(connection):
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read().decode())

    def json(self, path):
        answer = self.ask(path)
        assert answer.status == 200, answer.text
        return json.loads(answer.text)

    def items(self, path):
        """Of all pages."""
        found = []
        while path:
            page = self.json(path)
            found += page["items"]
            path = page["next"]
        return found

    def post(self, command, token=TOKEN, **headers):
        return self.ask("/api/v1/commands", "POST", json.dumps(command), Authorization=f"Bearer {token}", **headers)


class Server(Background, Client):
    """`with Server(station) as server:` serves it on a free port, or the one given."""

    ready_text = "Ctrl-C"

    def __init__(self, station, port=0):
        Background.__init__(self, [MILLWATCH, "-c", station.file, "serve", "--listen", port],
                            station.folder / "serve.log")
        Client.__init__(self, port)

    def start(self):
        super().start()
        self.address = re.search(r"https?://\S+", self.log())[0]
        self.port = urlsplit(self.address).port
        return self


class Proxy(http.server.ThreadingHTTPServer):
    """`with Proxy(server):` passes on what is under /plant/, and keeps Authorization, as one with a login does."""

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), ProxyHandler)
        self.target, self.is_cut = target, False
        self.address = f"http://127.0.0.1:{self.server_port}/plant/"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class ProxyHandler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        del self.headers["Authorization"]
        answer = (Answer(502, {"Content-Type": "text/html"}, "<h1>Bad gateway</h1>") if self.server.is_cut else
                  self.server.target.ask(self.path.removeprefix("/plant"), self.command, body, **self.headers))
        self.send_response(answer.status)
        self.send_header("Content-Type", answer.headers["Content-Type"])
        self.end_headers()
        self.wfile.write(answer.text.encode())

    do_POST = do_GET


class Browser:
    """Elements are named by CSS selectors, and waited for."""

    def __init__(self, width=1440, height=1000):
        from selenium import webdriver
        from selenium.webdriver.chrome.service import Service
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in ("--headless=new", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--hide-scrollbars",
                     "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        self.resize(width, height)

    def resize(self, width, height):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                                    {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})

    def open(self, address):
        self.driver.get("about:blank")
        self.driver.get(address)

    def script(self, code, *arguments):
        return self.driver.execute_script(code, *arguments)

    def texts(self, selector):
        return self.script("return [...document.querySelectorAll(arguments[0])]"
                           ".filter(found => found.checkVisibility()).map(found => found.textContent)", selector)

    def wait_for_text(self, selector, text=""):
        return wait_for(lambda: [found for found in self.texts(selector) if text in found],
                        what=f"{text!r} in {selector}")[0]

    def find(self, selector, text=""):
        code = ("return [...document.querySelectorAll(arguments[0])]"
                ".find(found => found.checkVisibility() && found.textContent.includes(arguments[1]))")
        element = wait_for(lambda: self.script(code, selector, text), what=f"{text!r} in {selector}")
        self.script("arguments[0].scrollIntoView({block: 'center'})", element)
        return element

    def click(self, selector, text=""):
        """Tries again if an update replaces the element, moves it or still covers it."""
        from selenium.common import exceptions

        def is_done():
            with contextlib.suppress(exceptions.StaleElementReferenceException,
                                     exceptions.ElementClickInterceptedException):
                self.find(selector, text).click()
                return True

        wait_for(is_done, what=f"a click on {text!r} in {selector}")

    def wait_for_complaint(self, text):
        """The console reports in its own time. Nothing else may have come."""
        assert all(text in complaint for complaint in wait_for(self.complaints, what=f"{text!r} on the console"))

    def complaints(self):
        """What the console has shown since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["level"] in ("SEVERE", "WARNING")]

    def close(self):
        self.driver.quit()
