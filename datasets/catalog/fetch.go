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
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/go-retryablehttp"
)

const (
	retries        = 3
	connectTimeout = 8 * time.Second
	attemptTimeout = 2 * time.Minute
	mostBytes      = 16 << 20 // far above any file of the catalogue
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

// URL returns the address of the set's file.
func (s Set) URL() string {
	return strings.TrimRight(cmp.Or(os.Getenv("RUNEXP_DATA_URL"), sourceURL), "/") + "/" + s.File
}

// Verify checks the set's file without fetching it. If the file is absent, the error
// is an fs.ErrNotExist.
func (s Set) Verify() error {
	dir, err := Dir()
	if err == nil {
		_, err = s.read(dir)
	}
	return err
}

// Fetch downloads the set's file into Dir, unless it is there. The file appears whole
// or not at all, so any number of processes may fetch at once.
func (s Set) Fetch(ctx context.Context) error {
	_, err := s.content(ctx)
	return err
}

func (s Set) content(ctx context.Context) ([]byte, error) {
	dir, err := Dir()
	if err != nil {
		return nil, err
	}
	data, err := s.read(dir)
	if !errors.Is(err, fs.ErrNotExist) {
		return data, err
	}
	path := filepath.Join(dir, s.File)
	if err = mayDownload(); err == nil {
		data, err = s.download(ctx)
	}
	if err == nil {
		err = writeWhole(path, data)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot fetch %s: %w\nDownload %s and save it as %s, or set RUNEXP_DATA to a folder that holds it",
			s.File, err, s.URL(), path)
	}
	return data, nil
}

func (s Set) read(dir string) ([]byte, error) {
	path := filepath.Join(dir, s.File)
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, mostBytes))
	if err != nil {
		return nil, err
	}
	if err := s.checkSum(data); err != nil {
		return nil, fmt.Errorf("%s is not the catalogue's file: %w. Move it away, and run: runexp data fetch %s", path, err, s.Name)
	}
	return data, nil
}

func (s Set) checkSum(data []byte) error {
	if sum := fmt.Sprintf("%x", sha256.Sum256(data)); sum != s.SHA256 {
		return fmt.Errorf("its SHA-256 checksum is %s, and should be %s", sum, s.SHA256)
	}
	return nil
}

// mayDownload keeps every test, of any package, away from the real source.
func mayDownload() error {
	if testing.Testing() && os.Getenv("RUNEXP_DATA_URL") == "" {
		return errors.New("a test fetches only from RUNEXP_DATA_URL, which is not set")
	}
	return nil
}

func (s Set) download(ctx context.Context) ([]byte, error) {
	request, err := retryablehttp.NewRequestWithContext(ctx, http.MethodGet, s.URL(), nil)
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
		return s.checkSum(data)
	})
	response, err := newClient().Do(request)
	if response != nil {
		response.Body.Close()
		if response.StatusCode != http.StatusOK {
			return nil, fmt.Errorf("the server answered %s", response.Status)
		}
	}
	return data, err
}

func newClient() *retryablehttp.Client {
	client := retryablehttp.NewClient()
	client.Logger, client.ErrorHandler = nil, retryablehttp.PassthroughErrorHandler
	client.RetryMax = retries
	client.Backoff = func(_, _ time.Duration, attempt int, _ *http.Response) time.Duration { return firstWait << attempt }
	client.CheckRetry = func(ctx context.Context, response *http.Response, err error) (bool, error) {
		// With no connection, or no answer, trying again only delays the advice.
		var failed *net.OpError
		if errors.As(err, &failed) && (failed.Op == "dial" || failed.Op == "proxyconnect") || os.IsTimeout(err) {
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
