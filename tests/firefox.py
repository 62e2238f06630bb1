"""A real Firefox, steered through Marionette on loopback. It asks nothing of the network."""

import json
import os
import shutil
import subprocess
import time
from contextlib import contextmanager

_OFF = (
    *("app.normandy.enabled", "app.update.auto", "browser.newtabpage.enabled"),
    *(
        "browser.region.update.enabled",
        "browser.search.update",
        "browser.shell.checkDefaultBrowser",
    ),
    *("browser.safebrowsing.downloads.enabled", "browser.safebrowsing.update.enabled"),
    *("browser.safebrowsing.malware.enabled", "browser.safebrowsing.phishing.enabled"),
    *("datareporting.healthreport.uploadEnabled", "datareporting.policy.dataSubmissionEnabled"),
    *(
        "datareporting.usage.uploadEnabled",
        "toolkit.telemetry.enabled",
        "toolkit.telemetry.unified",
    ),
    *("extensions.update.enabled", "extensions.systemAddon.update.enabled"),
    *("extensions.blocklist.enabled", "extensions.getAddons.cache.enabled"),
    *("network.captive-portal-service.enabled", "network.connectivity-service.enabled"),
    *("dom.push.connection.enabled", "media.gmp-manager.updateEnabled", "network.prefetch-next"),
    *("network.manage-offline-status", "dom.ipc.processPrelaunch.enabled"),
    "browser.download.alwaysOpenPanel",
)
_PREFERENCES = dict.fromkeys(_OFF, False) | {
    "app.update.disabledForTesting": True,
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.trr.mode": 5,
    "services.settings.server": "data:,",
    "browser.startup.page": 0,
    "browser.download.folderList": 2,
    "marionette.port": 0,  # any free one
}


def find_firefox():
    names = ("firefox-esr", "firefox")
    return os.environ.get("MSTDB_FIREFOX") or next(filter(None, map(shutil.which, names)), None)


@contextmanager
def running(program, folder):
    """Yield a client of a new Firefox, whose profile is in `folder`. It saves files there too."""
    from marionette_driver.marionette import Marionette

    profile = folder / "profile"
    profile.mkdir()
    preferences = _PREFERENCES | {"browser.download.dir": str(folder)}
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in preferences.items())
    (profile / "user.js").write_text("".join(lines))
    flags = ["--headless", "--offline", "--no-remote", "--marionette", "--profile", str(profile)]
    settings = {"HOME": str(folder), "MOZ_REMOTE_SETTINGS_DEVTOOLS": "1"}
    with (folder / "firefox.log").open("w") as log:
        process = subprocess.Popen(
            [program, *flags], stdout=log, stderr=log, env=os.environ | settings
        )
    try:
        port = profile / "MarionetteActivePort"
        client = Marionette("127.0.0.1", int(until(lambda: port.exists() and port.read_text())))
        client.start_session()
        try:
            yield client
        finally:
            client.delete_session()
    finally:
        process.terminate()
        process.wait()


def until(find, seconds=90):
    """Return what `find` returns, once that is something."""
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, "Firefox did not get there in time."
        time.sleep(0.05)
    return found
