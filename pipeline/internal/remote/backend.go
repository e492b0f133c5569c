package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"time"
)

// A backend holds objects under names that have slashes. It knows nothing of what they mean, checks
// nothing, and tries nothing twice. It is safe for concurrent use.
type backend interface {
	// get opens an object. Like size, it fails with fs.ErrNotExist if there is none.
	get(ctx context.Context, name string) (io.ReadCloser, error)
	size(ctx context.Context, name string) (int64, error)
	// put adds or replaces an object. A reader sees the old content or the new, and never a part.
	put(ctx context.Context, name string, content io.Reader, size int64) error
	// list shows visit every object under a folder, including each whose put had returned before the call.
	list(ctx context.Context, folder string, visit func(object)) error
	// remove succeeds if there is no such object.
	remove(ctx context.Context, name string) error
	// commit makes the changes so far visible to others, if put and remove have not done so.
	commit() error
	close()
}

// An object's time of change is by the remote's own clock.
type object struct {
	name    string
	size    int64
	changed time.Time
}

// A refusal is an error that another try would only repeat.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

var errReadOnly = refusal{errors.New("a web site can only be read; push to a folder, and publish that folder")}

// locate chooses the backend of an address, and returns the address without any secret in it. It does no I/O on the remote.
func locate(address string) (b backend, shown string, err error) {
	if !strings.Contains(address, "://") {
		path, err := filepath.Abs(address)
		if isZip(path) {
			return &archive{path: path}, path, err
		}
		return folder{path}, path, err
	}
	u, err := url.Parse(address)
	if err != nil { // whose text would repeat a password
		return nil, "", errors.New("the remote's address is not a valid URL")
	}
	shown = Redact(address)
	switch {
	case u.Scheme == "file" && (u.Host == "" || u.Host == "localhost") && u.Path != "":
		return locate(filepath.Clean(u.Path))
	case u.Scheme == "s3" && (u.User != nil || u.RawQuery != ""):
		err = errors.New("a bucket's address has only its name and a folder; give keys in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and a server in AWS_ENDPOINT_URL")
	case u.Scheme == "s3":
		b, err = newBucket(u.Host, strings.Trim(u.Path, "/"))
	case u.Scheme != "https" && u.Scheme != "http" || u.Host == "":
		err = errors.New("a remote is a folder, a .zip file, s3://BUCKET/FOLDER or https://SITE/FOLDER")
	case isZip(u.Path):
		err = errors.New("a zip file must be on this machine; download it first")
	default:
		b = site{u, &http.Client{Transport: newTransport()}}
	}
	if err != nil {
		return nil, "", fmt.Errorf("the remote %s: %w", shown, err)
	}
	return b, shown, nil
}

func isZip(path string) bool { return strings.EqualFold(filepath.Ext(path), ".zip") }

var (
	userAndPassword = regexp.MustCompile(`://.*@`)
	query           = regexp.MustCompile(`(://[^?#]*)[?#].*`)
)

// Redact removes from a URL the parts that may be secret: its user, its password and its query.
func Redact(address string) string {
	if u, err := url.Parse(address); err == nil && u.Host != "" && u.Scheme != "s3" {
		return (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}).String()
	}
	return query.ReplaceAllString(userAndPassword.ReplaceAllString(address, "://"), "$1")
}

func newTransport() *http.Transport {
	return &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		DialContext:         (&net.Dialer{Timeout: time.Minute}).DialContext,
		MaxIdleConnsPerHost: Parallel + largeTransfers,
		IdleConnTimeout:     time.Minute,
		DisableCompression:  true,
	}
}

// withoutURL drops the address that net/http puts in an error, since it may hold a secret.
func withoutURL(err error) error {
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return failed.Err
	}
	return err
}
