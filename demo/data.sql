-- Invented people and firms. Ada's 9,000 goes round through three countries and comes back.
INSERT INTO accounts VALUES
    (1, 'Ada',            'DE'),
    (2, 'Birch Trading',  'CY'),
    (3, 'Coral Holdings', 'PA'),
    (4, 'Dune Advisory',  'CH'),
    (5, 'Emil',           'DE'),
    (6, 'Fern Bakery',    'DE'),
    (7, 'Greta',          'FR'),
    (8, 'Hugo',           'FR');

INSERT INTO transfers VALUES
    (1, 2, 'wire', 9000, '2024-03-01'),
    (2, 3, 'wire', 8800, '2024-03-04'),
    (3, 4, 'wire', 8500, '2024-03-07'),
    (4, 1, 'wire', 8300, '2024-03-12'),
    (4, 5, 'wire',  150, '2024-03-15'),
    (3, 7, 'wire', 2000, '2024-02-10'),
    (7, 8, 'wire',  700, '2024-02-20'),
    (1, 6, 'card',   12, '2024-03-02'),
    (5, 6, 'card',   30, '2024-03-16'),
    (8, 6, 'card',   25, '2024-02-25');

ANALYZE accounts, transfers;
