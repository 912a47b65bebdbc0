"""Settings, read from the environment. docs/operations.md lists the variables."""

import secrets
from datetime import timedelta
from pathlib import Path

import django_stubs_ext
import environ

from dtbase import __version__
from dtbase.core.limits import MEGABYTE

django_stubs_ext.monkeypatch()
env = environ.Env()

BASE_DIR = Path(__file__).resolve().parent.parent
# A wheel has the templates and static files inside this package; a checkout has them beside it.
_ASSETS = BASE_DIR / "dtbase" if (BASE_DIR / "dtbase" / "templates").is_dir() else BASE_DIR

# `dtbase serve` generates a secret in its data folder. Without one, nothing signed outlives the process.
SECRET_KEY = env.str("DTBASE_SECRET_KEY", default="") or secrets.token_urlsafe(50)
DEBUG = env.bool("DTBASE_DEBUG", default=False)
ALLOWED_HOSTS = env.list("DTBASE_ALLOWED_HOSTS", default=["127.0.0.1", "localhost", "[::1]"])

# Every request comes through a proxy that ends TLS, sets X-Forwarded-Proto and appends to X-Forwarded-For.
BEHIND_TLS = env.bool("DTBASE_BEHIND_TLS", default=False)
if BEHIND_TLS:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

DATABASE_URL = env.str("DATABASE_URL", default="")
REDIS_URL = env.str("REDIS_URL", default="")
JOB_MINUTES = env.str("DTBASE_JOB_MINUTES", default="")  # such as "slow=600,report=30": see dtbase.core.deadlines
# Commands that read files run with no database.
DATABASES = {
    "default": {
        **(env.db_url_config(DATABASE_URL) if DATABASE_URL else {"ENGINE": "django.db.backends.postgresql"}),
        "CONN_MAX_AGE": 600,
        "CONN_HEALTH_CHECKS": True,
    }
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

INSTALLED_APPS = [
    "dtbase.core",
    "evidence",
    "causalmodels",
    "sitedata",
    "hra",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.postgres",
    "django.forms",
    "axes",
    "django_htmx",
    "django_filters",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "dtbase.core.pacing.paced",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "dtbase.core.turns.in_turn",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "dtbase.core.unsent.HandBackForms",
    "dtbase.core.middleware.SignInRequired",
    "dtbase.core.middleware.PlainRefusals",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "dtbase.core.downloads.middleware.table_downloads",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "dtbase.urls"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["dtbase.core.templatetags.display", "dtbase.core.templatetags.figures"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
FORM_RENDERER = "dtbase.core.forms.Renderer"
STATICFILES_DIRS = [_ASSETS / "static"]
# The address changes with the files and the packages, so browsers can keep them and never run an old script.
_static_files = [*STATICFILES_DIRS[0].rglob("*"), *BASE_DIR.glob("requirements.txt")]
STATIC_URL = f"/static/{__version__}-{max((int(path.stat().st_mtime) for path in _static_files), default=0)}/"
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 0 if DEBUG else 24 * 3600

AUTH_USER_MODEL = "core.User"
AUTHENTICATION_BACKENDS = [
    "dtbase.core.throttling.Gate",
    "dtbase.core.signing_in.AnyCaseBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AXES_FAILURE_LIMIT = 10
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = AXES_ENABLE_ADMIN = AXES_VERBOSE = False
AXES_CLIENT_IP_CALLABLE = "dtbase.core.throttling.client_address"
AXES_USERNAME_CALLABLE = "dtbase.core.signing_in.counted_name"
AXES_LOCKOUT_CALLABLE = "dtbase.core.throttling.locked_out"
OIDC_ISSUER = env.str("DTBASE_OIDC_ISSUER", default="")
OIDC_CLIENT_ID = env.str("DTBASE_OIDC_CLIENT_ID", default="")
OIDC_CLIENT_SECRET = env.str("DTBASE_OIDC_CLIENT_SECRET", default="")
OIDC_USERNAME_CLAIM = env.str("DTBASE_OIDC_USERNAME_CLAIM", default="")
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "projects"
LOGOUT_REDIRECT_URL = "login"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
]
PASSWORD_RESET_TIMEOUT = 7 * 24 * 3600  # of the link with which a new person sets a password
SESSION_COOKIE_NAME = "dtbase_session"
CSRF_COOKIE_NAME = "dtbase_csrf"  # static/js/session.js reads it
CSRF_FAILURE_VIEW = "dtbase.core.unsent.csrf_failure"
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * MEGABYTE  # of a request's body, files apart
DATA_UPLOAD_MAX_NUMBER_FIELDS = 25_000
DATA_UPLOAD_MAX_NUMBER_FILES = 120  # above a plant model's limit, whose refusal says more

USE_I18N = False
TIME_ZONE = env.str("DTBASE_TIME_ZONE", default="UTC")

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "dtbase.core.api.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["dtbase.core.api.protocol.Parser"],
    "DEFAULT_PAGINATION_CLASS": "dtbase.core.api.protocol.Pagination",
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "dtbase.core.api.protocol.handle_exception",
    "URL_FORMAT_OVERRIDE": None,
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "DT-BASE",
    "DESCRIPTION": "Send a token as `Authorization: Bearer TOKEN`. Every change names the `version` that it saw.",
    "VERSION": __version__,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_NAME_OVERRIDES": {"OutlookStateEnum": ["current", "behind", "failed"]},
    "SERVE_INCLUDE_SCHEMA": False,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None},
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django": {"handlers": [], "level": "ERROR"}, "django.security.DisallowedHost": {"level": "CRITICAL"}},
}
