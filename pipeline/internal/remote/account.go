package remote

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"

	"gopkg.in/ini.v1"
)

// An account says how to reach a bucket. It comes from AWS's standard variables and files, and from nothing
// else: no program is run for it, and no service is asked, least of all a cloud's metadata address.
type account struct{ id, secret, token, region, endpoint string }

func readAccount() (account, error) {
	profile := cmp.Or(os.Getenv("AWS_PROFILE"), "default")
	section := "profile " + profile
	if profile == "default" {
		section = profile
	}
	settings := map[string]string{}
	for _, file := range [][3]string{{"AWS_CONFIG_FILE", "config", section}, {"AWS_SHARED_CREDENTIALS_FILE", "credentials", profile}} {
		more, err := readSection(file[0], file[1], file[2])
		if err != nil {
			return account{}, err
		}
		maps.Copy(settings, more)
	}
	a := account{
		id: os.Getenv("AWS_ACCESS_KEY_ID"), secret: os.Getenv("AWS_SECRET_ACCESS_KEY"), token: os.Getenv("AWS_SESSION_TOKEN"),
		region:   cmp.Or(os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION"), settings["region"]),
		endpoint: cmp.Or(os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"), settings["endpoint_url"]),
	}
	if a.id == "" && a.secret == "" {
		a.id, a.secret, a.token = settings["aws_access_key_id"], settings["aws_secret_access_key"], settings["aws_session_token"]
	}
	switch {
	case (a.id == "") != (a.secret == ""):
		return a, errors.New("an access key needs both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or both lines in the credentials file")
	case a.id == "" && profile != "default":
		return a, fmt.Errorf("the AWS profile %q has no access key; aws configure export-credentials --format env prints variables that will do", profile)
	}
	return a, nil
}

// readSection reads the file that a variable names, or else the one of a name in ~/.aws.
func readSection(variable, name, section string) (map[string]string, error) {
	path := os.Getenv(variable)
	if home, err := os.UserHomeDir(); path == "" && err == nil {
		path = filepath.Join(home, ".aws", name)
	}
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return map[string]string{}, nil
	} else if err != nil {
		return nil, err
	}
	file, err := ini.LoadSources(ini.LoadOptions{AllowNestedValues: true, SpaceBeforeInlineComment: true}, data)
	if err != nil { // whose text would quote the line, and so perhaps a key
		return nil, fmt.Errorf("%s has a line that is neither [PROFILE] nor NAME = VALUE", path)
	}
	return file.Section(section).KeysHash(), nil
}
