//! From a URL and `AWS_*` variables to a client. It makes no request.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey as Key};
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use object_store::{ClientConfigKey, ObjectStore, RetryConfig};

/// The prefix, and the client or what is wrong with the variables.
type Connection = (Path, Result<Arc<dyn ObjectStore>, String>);

/// No error quotes the URL, in case it has a secret in it.
pub(crate) fn connect(url: &str, variables: impl IntoIterator<Item = (String, String)>) -> io::Result<Connection> {
    let invalid = |why: &str| io::Error::new(io::ErrorKind::InvalidInput, why);
    let prefix = |path| Path::parse(path).map_err(|_| invalid("a remote's path may have no empty part, `.` or `..`"));
    match url.split_once("://") {
        Some(("file", path)) if path.starts_with('/') => Ok((prefix(path)?, Ok(Arc::new(LocalFileSystem::new())))),
        Some(("s3", rest)) => {
            let (bucket, path) = rest.split_once('/').unwrap_or((rest, ""));
            if bucket.is_empty() || !bucket.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c)) {
                return Err(invalid("a bucket's name has only letters, digits and `-._`; keys go in AWS_* variables"));
            }
            Ok((prefix(path)?, s3(configure(variables).with_bucket_name(bucket))))
        }
        _ => Err(invalid("a remote is s3://BUCKET/PREFIX or file:///ABSOLUTE/FOLDER")),
    }
}

fn configure(variables: impl IntoIterator<Item = (String, String)>) -> AmazonS3Builder {
    let mut builder = AmazonS3Builder::new();
    for (name, value) in variables.into_iter().filter(|(name, value)| name.starts_with("AWS_") && !value.is_empty()) {
        if let Ok(key) = name.to_ascii_lowercase().parse() {
            builder = builder.with_config(key, value);
        }
    }
    let has = |key| builder.get_config_value(&key).is_some();
    let has_role = has(Key::WebIdentityTokenFile) && has(Key::RoleArn);
    let has_keys = has(Key::AccessKeyId) || has(Key::SecretAccessKey);
    let has_service = has(Key::ContainerCredentialsRelativeUri)
        || has(Key::ContainerCredentialsFullUri) && has(Key::ContainerAuthorizationTokenFile)
        || has(Key::MetadataEndpoint);
    if !(has_role || has_keys || has_service) {
        // The client would go looking for a metadata service that nobody has named.
        builder = builder.with_skip_signature(true);
    }
    if endpoint(&builder).is_some_and(|endpoint| endpoint.starts_with("http://")) {
        builder = builder.with_allow_http(true);
        if !has_role {
            // Nothing will speak TLS, and loading the system's certificates takes longer than a warm run.
            builder = builder.with_config(Key::Client(ClientConfigKey::NoSystemCertificates), "true");
        }
    }
    builder
}

fn endpoint(builder: &AmazonS3Builder) -> Option<String> {
    builder.get_config_value(&Key::S3Endpoint).or_else(|| builder.get_config_value(&Key::Endpoint))
}

fn s3(builder: AmazonS3Builder) -> Result<Arc<dyn ObjectStore>, String> {
    // The client puts these into URLs and headers unchecked, and panics on some that do not fit.
    let is_url =
        |url: &str| (url.starts_with("http://") || url.starts_with("https://")) && reqwest::Url::parse(url).is_ok();
    let is_plain = |value: &str| value.chars().all(|c| c.is_ascii_graphic());
    if endpoint(&builder).is_some_and(|endpoint| !is_url(&endpoint) || !is_plain(&endpoint)) {
        return Err("AWS_ENDPOINT_URL is not an http:// or https:// URL".into());
    }
    let checked =
        [("AWS_ACCESS_KEY_ID", Key::AccessKeyId), ("AWS_SESSION_TOKEN", Key::Token), ("AWS_REGION", Key::Region)];
    if let Some((name, _)) =
        checked.iter().find(|(_, key)| builder.get_config_value(key).is_some_and(|own| !is_plain(&own)))
    {
        return Err(format!("{name} has a space, a line break or another character that it cannot have"));
    }
    if builder.get_config_value(&Key::AccessKeyId).is_some()
        != builder.get_config_value(&Key::SecretAccessKey).is_some()
    {
        return Err("only one of AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY is set".into());
    }
    // This fails only if the process has a provider already.
    #[allow(deprecated, reason = "it lacks post-quantum key exchange, but the gRPC transport links it already")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let retry = RetryConfig { max_retries: 2, retry_timeout: Duration::from_secs(2), ..RetryConfig::default() };
    match builder.with_retry(retry).build() {
        Ok(client) => Ok(Arc::new(client)),
        // Its message may quote a variable's value.
        Err(_) => {
            Err("an AWS_* variable has a value that cannot be used, or the system has no TLS certificates".into())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn configured(variables: &[(&str, &str)]) -> AmazonS3Builder {
        configure(variables.iter().map(|&(name, value)| (name.into(), value.into())))
    }

    #[test]
    fn without_credentials_requests_go_unsigned_and_nothing_looks_for_any() {
        let is_unsigned = |variables| configured(variables).get_config_value(&Key::SkipSignature).unwrap() == "true";
        assert!(is_unsigned(&[]) && is_unsigned(&[("AWS_ACCESS_KEY_ID", ""), ("AWS_ROLE_ARN", "role")]));
        assert!(!is_unsigned(&[("AWS_ACCESS_KEY_ID", "id"), ("AWS_SECRET_ACCESS_KEY", "key")]));
    }

    #[test]
    fn mistakes_are_named_without_their_values() {
        for url in ["hunter2", "gs://hunter2", "s3://", "s3://id:hunter2@bucket", "s3://b/hunter2/..", "file://hunter2"]
        {
            assert!(!connect(url, []).unwrap_err().to_string().contains("hunter2"), "{url}");
        }
        for (name, value) in
            [("AWS_ENDPOINT_URL", "hunter2"), ("AWS_SESSION_TOKEN", "hunter2\n"), ("AWS_ACCESS_KEY_ID", "hunter2")]
        {
            let message = s3(configured(&[(name, value)]).with_bucket_name("b")).unwrap_err();
            assert!(message.contains(name) && !message.contains("hunter2"), "{message}");
        }
    }
}
