"""A tiny instance in each benchmark format."""

SOP = b"""NAME: four
TYPE: SOP
DIMENSION: 4
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
4
 0  3  5 1000000
-1  0  2  7
-1  4  0  6
-1 -1 -1  0
EOF
"""
PCGLNS = b"""NAME : four
DIMENSION : 4
GTSP_SETS : 3
EDGE_WEIGHT_SECTION
0 2 3 9
4 0 0 5.5
6 0 0 1
7 -1 -1 0
GTSP_SET_SECTION
1 1 -1
2 2 3 -1
3 4 -1
GTSP_SET_ORDERING
2 3 -1
START_GROUP_SECTION
1
EOF
"""
IN2 = b"3\r\n6\r\n2\r\n5\r\n1,2\r\n1,3\r\n-1,-1\r\n\r\nRemark 4,5\r\n\x1a"
ALB = b"""<number of tasks>
3

<cycle time>
10

<order strength>
0,667

<task times>
1 6
2 2
3 5

<precedence relations>
1,2
1,3

<end>
"""
