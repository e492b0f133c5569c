package remote

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"strings"
)

// A site is a pushed folder that a static host serves.
type site struct {
	base   *url.URL
	client *http.Client
}

func (s site) get(ctx context.Context, name string) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.base.JoinPath(name).String(), nil)
	if err != nil {
		return nil, withoutURL(err)
	}
	response, err := s.client.Do(request)
	if err != nil {
		return nil, withoutURL(err)
	}
	if response.StatusCode == http.StatusOK {
		return response.Body, nil
	}
	_, _ = io.CopyN(io.Discard, response.Body, 64<<10) // so that the connection can be used again
	_ = response.Body.Close()
	// A bucket that serves a site, and may not be listed, answers 403 for a file that it lacks.
	if response.StatusCode == http.StatusForbidden && name != markerName {
		return nil, fs.ErrNotExist
	}
	return nil, statusError(response.StatusCode, "")
}

// statusError says whether an answer is worth another try. It repeats none of the server's own text, which may quote a key.
func statusError(status int, code string) error {
	err := fmt.Errorf("the server answered %s", strings.TrimSpace(fmt.Sprintf("%d %s %s", status, http.StatusText(status), code)))
	switch {
	case status == http.StatusNotFound && code != "(NoSuchBucket)", status == http.StatusGone:
		return fs.ErrNotExist
	case status >= 500, status == http.StatusRequestTimeout, status == http.StatusTooManyRequests, status == http.StatusConflict, code == "(RequestTimeout)":
		return err
	}
	return refusal{err}
}

// list reads the index, since a static host need not list its folders.
func (s site) list(ctx context.Context, dir string, visit func(object)) error {
	body, err := s.get(ctx, indexName)
	if err != nil {
		return err
	}
	defer body.Close()
	data, err := io.ReadAll(io.LimitReader(body, maxRecord))
	if err != nil {
		return err
	}
	var names []string
	if json.Unmarshal(data, &names) != nil {
		return &Damage{indexName, "is damaged"}
	}
	for _, name := range names {
		if strings.HasPrefix(name, dir+"/") {
			visit(object{name: name})
		}
	}
	return nil
}

func (site) size(context.Context, string) (int64, error)         { return 0, errReadOnly }
func (site) put(context.Context, string, io.Reader, int64) error { return errReadOnly }
func (site) remove(context.Context, string) error                { return errReadOnly }
func (site) commit() error                                       { return nil }
func (s site) close()                                            { s.client.CloseIdleConnections() }
