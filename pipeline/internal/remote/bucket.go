package remote

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"
)

// A bucket is a remote on Amazon S3, or on any server that speaks its protocol.
type bucket struct {
	client       *minio.Core
	transport    *http.Transport
	name, prefix string
}

func newBucket(name, prefix string) (*bucket, error) {
	if err := s3utils.CheckValidBucketName(name); err != nil {
		return nil, err
	}
	a, err := readAccount()
	if err != nil {
		return nil, err
	}
	endpoint, err := url.Parse(cmp.Or(a.endpoint, "https://s3.amazonaws.com"))
	if err != nil || endpoint.Scheme != "http" && endpoint.Scheme != "https" || endpoint.User != nil || strings.Trim(endpoint.Path, "/") != "" {
		return nil, errors.New("AWS_ENDPOINT_URL must have the form https://HOST or http://HOST:PORT")
	}
	if a.endpoint != "" {
		a.region = cmp.Or(a.region, s3utils.GetRegionFromURL(*endpoint), "us-east-1")
	}
	b := &bucket{transport: newTransport(), name: name, prefix: prefix}
	b.client, err = minio.NewCore(endpoint.Host, &minio.Options{
		// Fixed keys, so that the client never looks for others. Without any, its requests are anonymous.
		Creds:  credentials.NewStaticV4(a.id, a.secret, a.token),
		Secure: endpoint.Scheme == "https", Region: a.region, Transport: b.transport, MaxRetries: 1,
	})
	return b, err
}

func (b *bucket) key(name string) string { return path.Join(b.prefix, name) }

func (b *bucket) get(ctx context.Context, name string) (io.ReadCloser, error) {
	body, _, _, err := b.client.GetObject(ctx, b.name, b.key(name), minio.GetObjectOptions{})
	return body, explain(err)
}

func (b *bucket) size(ctx context.Context, name string) (int64, error) {
	info, err := b.client.StatObject(ctx, b.name, b.key(name), minio.StatObjectOptions{})
	return info.Size, explain(err)
}

// wholeUpload is the largest object that is sent in one request. A push that is killed during an upload
// in parts leaves those parts in the bucket, so such uploads are kept for the few files that need them.
const wholeUpload = 1 << 30

func (b *bucket) put(ctx context.Context, name string, content io.Reader, size int64) error {
	if size == 0 {
		content = http.NoBody
	}
	options := minio.PutObjectOptions{DisableContentSha256: true, DisableMultipart: size <= wholeUpload, ContentType: "application/octet-stream"}
	_, err := b.client.Client.PutObject(ctx, b.name, b.key(name), content, size, options)
	return explain(err)
}

func (b *bucket) list(ctx context.Context, dir string, visit func(object)) error {
	prefix := b.key(dir) + "/"
	for info := range b.client.ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: prefix, Recursive: true}) {
		if info.Err != nil {
			return unlessMissing(explain(info.Err))
		}
		visit(object{dir + "/" + strings.TrimPrefix(info.Key, prefix), info.Size, info.LastModified})
	}
	return ctx.Err()
}

func (b *bucket) remove(ctx context.Context, name string) error {
	return unlessMissing(explain(b.client.RemoveObject(ctx, b.name, b.key(name), minio.RemoveObjectOptions{})))
}

func (*bucket) commit() error { return nil }
func (b *bucket) close()      { b.transport.CloseIdleConnections() }

var errorCode = regexp.MustCompile(`^[A-Za-z]{1,50}$`)

func explain(err error) error {
	answer := minio.ToErrorResponse(err)
	switch {
	case answer.StatusCode < 300:
		return withoutURL(err)
	case errorCode.MatchString(answer.Code):
		return statusError(answer.StatusCode, "("+answer.Code+")")
	}
	return statusError(answer.StatusCode, "")
}
