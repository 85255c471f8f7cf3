"""Exports of tagged fields, one record after another."""
