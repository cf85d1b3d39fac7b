\echo Use "ALTER EXTENSION rrdpq UPDATE TO '1.1'" to load this file. \quit

-- CREATE EXTENSION runs rrdpq--1.0.sql and then this script, so an updated
-- database and a fresh one have the same objects.  Users' views depend on the
-- functions of 1.0: none may be dropped, or gain an argument or an overload.
