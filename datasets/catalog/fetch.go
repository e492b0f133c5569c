package catalog

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/go-retryablehttp"
)

const (
	retries        = 3
	connectTimeout = 8 * time.Second
	attemptTimeout = 2 * time.Minute
	longestWait    = time.Minute // that a server may ask for
	mostBytes      = 16 << 20    // far above any file of the catalogue
)

// firstWait doubles with each retry.
var firstWait = 300 * time.Millisecond

// Dir returns the folder that holds the catalogue's files.
func Dir() (string, error) {
	if dir := os.Getenv("RUNEXP_DATA"); dir != "" {
		return filepath.Abs(dir)
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("set RUNEXP_DATA to a folder for the measured sets: %w", err)
	}
	return filepath.Join(cache, "runexp", "data"), nil
}

// A File is one download. Its URL leaves out a mirror's name and password.
type File struct {
	Name   string `json:"file"`
	URL    string `json:"url"`
	SHA256 string `json:"sha256"`
}

// Files returns the files that hold the set.
func (s Set) Files() []File {
	p := cmp.Or(s.protocol, &protocol{folder: sourceURL})
	file := func(folder, name, sum string) File {
		return File{name, strings.TrimRight(cmp.Or(userInfo.ReplaceAllString(mirrorURL(), "$1"), folder), "/") + "/" + name, sum}
	}
	files := []File{file(p.folder, s.File, s.SHA256)}
	if p.testFile != "" {
		files = append(files, file(cmp.Or(p.testFolder, p.folder), p.testFile, p.testSHA256))
	}
	return files
}

func mirrorURL() string { return os.Getenv("RUNEXP_DATA_URL") }

// userInfo matches the name and password in an address, even one that cannot be parsed.
var userInfo = regexp.MustCompile(`^(\w+://)?(?:[^/]*|[^/]*:[^/0-9].*|[^/]*:\d+[^/0-9].*)@`)

// authorise gives a request the mirror's name and password. They are kept out of its address, which is printed.
func authorise(request *http.Request) error {
	if !userInfo.MatchString(mirrorURL()) {
		return nil
	}
	address, err := url.Parse(mirrorURL())
	if err != nil || address.User == nil {
		return errors.New("RUNEXP_DATA_URL is not a valid address; write special characters in its password as %2F, %23 and so on")
	}
	password, _ := address.User.Password()
	request.SetBasicAuth(address.User.Username(), password)
	return nil
}

// URL returns the address of the set's first file.
func (s Set) URL() string { return s.Files()[0].URL }

// Verify checks the set's files without fetching them. If one is absent, the error
// is an fs.ErrNotExist.
func (s Set) Verify() error {
	dir, err := Dir()
	for _, file := range s.Files() {
		if err == nil {
			_, err = s.read(dir, file)
		}
	}
	return err
}

// Fetch downloads the set's files into Dir, unless they are there. A file appears whole
// or not at all, so any number of processes may fetch at once.
func (s Set) Fetch(ctx context.Context) error {
	var failures error
	for _, file := range s.Files() {
		_, err := s.content(ctx, file)
		failures = errors.Join(failures, err)
	}
	return failures
}

func (s Set) content(ctx context.Context, file File) ([]byte, error) {
	dir, err := Dir()
	if err != nil {
		return nil, err
	}
	data, err := s.read(dir, file)
	if !errors.Is(err, fs.ErrNotExist) {
		return data, err
	}
	path := filepath.Join(dir, file.Name)
	if err = mayDownload(); err == nil {
		data, err = file.download(ctx)
	}
	if err == nil {
		err = writeWhole(path, data)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot fetch %s: %w\nDownload %s and save it as %s, or set RUNEXP_DATA to a folder that holds it",
			file.Name, err, file.URL, path)
	}
	return data, nil
}

func (s Set) read(dir string, file File) ([]byte, error) {
	path := filepath.Join(dir, file.Name)
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, mostBytes))
	if err != nil {
		return nil, err
	}
	if err := file.checkSum(data); err != nil {
		return nil, fmt.Errorf("%s is not the catalogue's file: %w. Move it away, and run: runexp data fetch %s", path, err, s.Name)
	}
	return data, nil
}

func (f File) checkSum(data []byte) error {
	if sum := fmt.Sprintf("%x", sha256.Sum256(data)); sum != f.SHA256 {
		return fmt.Errorf("its SHA-256 checksum is %s, and should be %s", sum, f.SHA256)
	}
	return nil
}

// mayDownload keeps every test, of any package, away from the real source.
func mayDownload() error {
	if testing.Testing() && mirrorURL() == "" {
		return errors.New("a test fetches only from RUNEXP_DATA_URL, which is not set")
	}
	return nil
}

func (f File) download(ctx context.Context) ([]byte, error) {
	request, err := retryablehttp.NewRequestWithContext(ctx, http.MethodGet, f.URL, nil)
	if err == nil {
		err = authorise(request.Request)
	}
	if err != nil {
		return nil, err
	}
	var data []byte
	// The body is read in here, so that one that is cut short or garbled is tried again.
	request.SetResponseHandler(func(response *http.Response) (err error) {
		if response.StatusCode != http.StatusOK {
			return nil
		}
		if data, err = io.ReadAll(io.LimitReader(response.Body, mostBytes)); err != nil {
			return err
		}
		return f.checkSum(data)
	})
	response, err := newClient().Do(request)
	if response != nil {
		response.Body.Close()
		if wait := askedWait(response); wait > 0 {
			return nil, fmt.Errorf("the server answered %s, and asks to try again in %s", response.Status, wait.Round(time.Second))
		}
		if response.StatusCode != http.StatusOK {
			return nil, fmt.Errorf("the server answered %s", response.Status)
		}
	}
	return data, err
}

// askedWait returns the time that a busy server asks for with Retry-After, or 0.
func askedWait(response *http.Response) time.Duration {
	return retryablehttp.DefaultBackoff(0, 0, 0, response)
}

func newClient() *retryablehttp.Client {
	client := retryablehttp.NewClient()
	client.Logger, client.ErrorHandler = nil, retryablehttp.PassthroughErrorHandler
	client.RetryMax = retries
	client.Backoff = func(_, _ time.Duration, attempt int, response *http.Response) time.Duration {
		return max(firstWait<<attempt, askedWait(response))
	}
	client.CheckRetry = func(ctx context.Context, response *http.Response, err error) (bool, error) {
		// With no connection, or no answer, trying again only delays the advice.
		var failed *net.OpError
		if errors.As(err, &failed) && (failed.Op == "dial" || failed.Op == "proxyconnect") || os.IsTimeout(err) || askedWait(response) > longestWait {
			return false, err
		}
		return retryablehttp.DefaultRetryPolicy(ctx, response, err)
	}
	client.HTTPClient = &http.Client{Timeout: attemptTimeout, Transport: &http.Transport{
		Proxy:                 http.ProxyFromEnvironment,
		DialContext:           (&net.Dialer{Timeout: connectTimeout}).DialContext,
		TLSHandshakeTimeout:   connectTimeout,
		ResponseHeaderTimeout: 2 * connectTimeout,
		DisableKeepAlives:     true,
	}}
	return client
}

// writeWhole writes beside path and renames.
func writeWhole(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	f, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = f.Write(data)
	if err := errors.Join(err, f.Chmod(0o644), f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), path)
}
