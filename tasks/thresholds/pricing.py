"""The price book's maker, under the name by which the review imports it."""

from ..shared.pricing import price_jobs as price_jobs
