#!/bin/sh
# Usage: probe-neo4j.sh ADDRESS GRACE_SECONDS, with NEO4J_AUTH set as for the Neo4j image
#
# Exits with 1 if Neo4j does not answer a query over HTTP, and with 3 if it still runs a user's
# query GRACE_SECONDS after its time limit, which modelling puts on the transaction.
query="SHOW TRANSACTIONS YIELD metaData, elapsedTime \
WHERE elapsedTime.milliseconds / 1000.0 > metaData.plantweave_time_limit + $2 \
RETURN 'overdue' AS verdict"

# The password goes through a private file, to stay off the command line.
config=$(mktemp)
trap 'rm -f "$config"' EXIT
printf 'user = %s\npassword = %s\n' "${NEO4J_AUTH%%/*}" "${NEO4J_AUTH#*/}" >"$config"
answer=$(wget --config="$config" --auth-no-challenge --no-proxy --tries=1 --timeout=6 \
    --quiet --output-document=- --header='Content-Type: application/json' \
    --post-data="{\"statements\": [{\"statement\": \"$query\"}]}" \
    "http://$1/db/neo4j/tx/commit")

case $?:$answer in
0:*'["overdue"]'*) exit 3 ;;
0:*DatabaseError* | 0:*DatabaseUnavailable*) exit 1 ;;
0:* | 6:*) exit 0 ;; # 6 is a refused password, which is an answer too.
*) exit 1 ;;
esac
