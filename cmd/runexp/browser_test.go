package main

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

// frames loads the report at two widths, and writes what the browser made of it.
const frames = `<iframe width="1200" src="report.html"></iframe><iframe width="400" src="report.html"></iframe>
<pre id="seen"></pre><script>
onload = () => { for (const frame of document.querySelectorAll("iframe")) {
  const page = frame.contentDocument, root = page.documentElement;
  seen.textContent += [
    "overflow " + (root.scrollWidth > root.clientWidth),
    "scripts " + page.scripts.length,
    "images " + [...page.images].filter(image => image.naturalWidth > 0).length,
    "moves " + page.querySelectorAll(".moved tbody tr").length,
    "trends " + page.querySelectorAll(".lead .trend svg").length,
    "cause " + page.querySelector(".moved").textContent.includes("lags changed from 10 to 2"),
    "order " + (page.querySelector(".moved").offsetTop < page.querySelector(".lead").offsetTop),
    "open " + page.querySelectorAll("details[open]").length,
    "copies " + page.querySelectorAll(".lead .copy pre").length,
    "links " + [...page.querySelectorAll("nav a")].every(a => page.getElementById(a.hash.slice(1))),
    "failed " + page.querySelectorAll(".graph .failed").length,
    "title " + page.querySelector("h1").textContent.includes("<" + "script>alert(1)<" + "/script> a|b_c%"),
  ].join(", ") + ";";
} };
</script>`

func TestTheReportInABrowser(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("chromium"); err != nil {
		t.Skip("chromium is not installed")
	}
	d := newDesk(t, `
title: &odd <script>alert(1)</script> a|b_c%
params: {lags: 10}
sweep: {model: [mean, arx]}
stages:
  series: {uses: mackey-glass, with: {train: 100, test: 20}}
  fitted: {uses: fit, with: {data: $series, model: $model, lags: $lags}}
  ahead: {uses: forecast, with: {model: $fitted, data: $series}}
  errors: {uses: score, with: {forecast: $ahead}}
  result: {uses: table, with: {scores: $errors, metrics: [rmse, mae, nlpd], title: *odd, notes: *odd}}
  figure: {uses: plot, with: {title: *odd, layers: {forecast: $ahead}}}
  own: {run: 'echo "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"9\" height=\"9\"/>" > "$out/own.svg"'}
  broken: {run: exit 1, labels: {name: *odd}}
`)
	for _, lags := range []string{"10", "10", "2"} {
		d.finish(d.start("run", "x.yaml", "--set", "lags="+lags), 1)
	}
	d.run("report", "-o", "report.html")
	if fetched := regexp.MustCompile(`(src|href)="(?:[^#d]|d[^a])[^"]*"|url\(|@import`).FindString(d.read("report.html")); fetched != "" {
		t.Errorf("the report needs %s", fetched)
	}
	d.write("frames.html", frames)
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND", "--allow-file-access-from-files", "--user-data-dir=" + d.path("profile"),
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	out, err := exec.CommandContext(t.Context(), "chromium", append(args, "--dump-dom", "file://"+d.path("frames.html"))...).Output()
	if want := "overflow false, scripts 0, images 2, moves 3, trends 3, cause true, order true, open 0, copies 3, links true, failed 1, title true;"; err != nil || !strings.Contains(string(out), want+want) {
		t.Errorf("%v: the browser saw\n%s", err, out)
	}
}
