"""What TLS costs."""
from functools import partial

import processes
from report import Findings, duration, times, whole
from rig import Rig


def measure_tls(rig: Rig, findings: Findings) -> None:
    certificate, key = rig.scratch / "certificate.pem", rig.scratch / "key.pem"
    processes.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                   "ec_paramgen_curve:prime256v1", "-nodes", "-days", 1, "-subj", "/CN=bench",
                   "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key], certificate)
    stream = rig.stream(rig.sizes.window)
    results = rig.medians({
        "Plain": partial(rig.ingest, stream),
        "TLS": partial(rig.ingest, stream, ["--tls-cert", certificate, "--tls-key", key],
                       ["--tls-ca", certificate])})
    plain = results["Plain"]["seconds"]
    rows = findings.table("tls", f"Sending {stream.label}", "Time", "Against plain", "Pairs")
    rows += ([label, duration(figures["seconds"]), times(figures["seconds"] / plain),
              whole(figures["pairs"])] for label, figures in results.items())
    findings.at_most(f"{stream.label}: ingest over TLS against plain",
                     results["TLS"]["seconds"] / plain, 1.3, times)
    findings.figure("service", f"Sending {stream.label} over TLS",
                    f"{times(results['TLS']['seconds'] / plain)} the time without")
