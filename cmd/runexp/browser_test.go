package main

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

// frames loads the report at two widths, and writes what the browser made of it.
const frames = `<iframe width="1280" src="report.html"></iframe><iframe width="360" src="report.html"></iframe>
<pre id="seen"></pre><script>
onload = () => { for (const frame of document.querySelectorAll("iframe")) {
  const page = frame.contentDocument, root = page.documentElement;
  seen.textContent += [
    "overflow " + (root.scrollWidth > root.clientWidth),
    "scripts " + page.scripts.length,
    "images " + [...page.images].filter(image => image.naturalWidth > 0).length,
    "trends " + page.querySelectorAll(".trend svg").length,
    "failed " + page.querySelectorAll(".graph .failed").length,
    "title " + page.querySelector("h2").textContent.includes("<" + "script>alert(1)<" + "/script> a|b_c%"),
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
sweep: {model: [mean, arx]}
stages:
  series: {uses: mackey-glass, with: {train: 100, test: 20}}
  fitted: {uses: fit, with: {data: $series, model: $model}}
  ahead: {uses: forecast, with: {model: $fitted, data: $series}}
  errors: {uses: score, with: {forecast: $ahead}}
  result: {uses: table, with: {scores: $errors, metrics: [rmse, mae, nlpd], title: *odd, notes: *odd}}
  figure: {uses: plot, with: {title: *odd, layers: {forecast: $ahead}}}
  broken: {run: exit 1, labels: {name: *odd}}
`)
	for range 2 {
		d.finish(d.start("run", "x.yaml"), 1)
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
	if want := "overflow false, scripts 0, images 1, trends 6, failed 1, title true;"; err != nil || !strings.Contains(string(out), want+want) {
		t.Errorf("%v: the browser saw\n%s", err, out)
	}
}
